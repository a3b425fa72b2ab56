"""Runs the CMake build for pip, and sorts what it installs into a wheel.

The ROS interfaces are built wherever the ROS wheels are among the build requirements.
CARCHASE_CORE=OFF in the environment leaves the core out; the Makefile builds it incrementally.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from importlib import metadata
from pathlib import Path

import pybind11
from setuptools import Command, Distribution, setup
from setuptools.command.build_ext import build_ext

SOURCE = Path(__file__).resolve().parent
SITE_PACKAGES = Path(f"lib/python{sysconfig.get_python_version()}/site-packages")
STAGING = tempfile.TemporaryDirectory(prefix="carchase-")
PREFIX = Path(STAGING.name, "prefix")


def ros_wheels_prefix() -> Path | None:
    """Where pip put the ROS wheels: in an isolated build that is not `sys.prefix`."""
    try:
        site_packages = metadata.distribution("ros-ament-package").locate_file("")
    except metadata.PackageNotFoundError:
        return None
    return Path(str(site_packages)).parents[2]


def run_cmake() -> None:
    ros = ros_wheels_prefix()
    settings = {
        "CARCHASE_CORE": os.environ.get("CARCHASE_CORE", "ON"),
        "CARCHASE_ROS": "ON" if ros else "OFF",
        "CARCHASE_WHEEL": "ON",
        "CMAKE_INSTALL_PREFIX": PREFIX,
        "CMAKE_INSTALL_MESSAGE": "NEVER",
        "PYTHON_INSTALL_DIR": SITE_PACKAGES,
        "Python3_EXECUTABLE": sys.executable,
        "pybind11_DIR": pybind11.get_cmake_dir(),
    }
    environment = dict(os.environ)
    if ros:
        environment.update(CMAKE_PREFIX_PATH=str(ros), AMENT_PREFIX_PATH=str(ros))
    build = Path(STAGING.name, "build")
    definitions = [f"-D{name}={value}" for name, value in settings.items()]
    for arguments in (
        ["-S", str(SOURCE), "-B", str(build), "-GNinja", "-Wno-dev", *definitions],
        ["--build", str(build)],
        ["--install", str(build), "--strip"],
    ):
        subprocess.run(["cmake", *arguments], env=environment, check=True)


class BuildWithCMake(build_ext):
    def run(self) -> None:
        run_cmake()
        for package in sorted((PREFIX / SITE_PACKAGES).glob("*")):
            if package.suffix == ".egg-info":
                shutil.rmtree(package)
            # An editable wheel holds no packages, so its generated ones travel with the data.
            elif package.name == "carchase_planner" or not self.editable_mode:
                target = SOURCE if self.editable_mode else Path(self.build_lib)
                shutil.copytree(package, target / package.name, dirs_exist_ok=True)
                shutil.rmtree(package)


class InstallPrefix(Command):
    """Puts lib/, share/ and include/ beside those of the ROS wheels, where ROS looks for them."""

    install_dir: str | None

    def initialize_options(self) -> None:
        self.install_dir = None

    def finalize_options(self) -> None:
        self.set_undefined_options("install", ("install_data", "install_dir"))

    def run(self) -> None:
        if PREFIX.exists():
            ignored = shutil.ignore_patterns("__pycache__")
            shutil.copytree(PREFIX, str(self.install_dir), ignore=ignored, dirs_exist_ok=True)


class CompiledDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return True

    def has_data_files(self) -> bool:
        return True

    # The name by which editable installs ask.
    has_data = has_data_files


with STAGING:
    setup(
        distclass=CompiledDistribution,
        cmdclass={"build_ext": BuildWithCMake, "install_data": InstallPrefix},
    )
