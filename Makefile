# Every target sets up what it needs in .venv and build/, and redoes only what has changed.

PYTHON ?= python3
VENV := $(CURDIR)/.venv
INSTALLED := .venv/.installed
BUILD_TOOLS := .venv/.build-tools
CORE_FILES = $(shell find carchase_core examples test -name '*.cpp' -o -name '*.hpp')

# A sourced ROS installation must not mix with the ROS wheels in .venv.
unexport AMENT_PREFIX_PATH CMAKE_PREFIX_PATH LD_LIBRARY_PATH PYTHONPATH RMW_IMPLEMENTATION
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
export PATH := $(VENV)/bin:$(PATH)

# $(call build_core,FOLDER,CMAKE OPTIONS)
define build_core
"$(VENV)/bin/cmake" -S carchase_core -B $(1) -GNinja --log-level=WARNING $(2) \
  -DPython3_EXECUTABLE="$(VENV)/bin/python" -Dpybind11_DIR="$$(pybind11-config --cmakedir)"
"$(VENV)/bin/cmake" --build $(1)
endef
run_ctest = "$(VENV)/bin/ctest" --test-dir $(1) --output-on-failure --no-tests=error

.PHONY: demo test gazebo gazebo-install lint format sanitize core core-build core-tests

demo: core
	.venv/bin/carchase demo

test: core core-tests
	$(call run_ctest,build/core)
	.venv/bin/pytest --numprocesses 3 --dist loadfile

# With CARCHASE_GAZEBO set, the tests that need Gazebo run, and cannot skip.
gazebo: core gazebo-install
	CARCHASE_GAZEBO=build/gazebo .venv/bin/pytest test/simulation/gazebo/test_in_gazebo.py

gazebo-install:
	test/helpers/gazebo/install build/gazebo

lint: $(INSTALLED)
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/clang-format --dry-run --Werror $(CORE_FILES)

format: $(INSTALLED)
	.venv/bin/ruff check --fix-only .
	.venv/bin/ruff format .
	.venv/bin/clang-format -i $(CORE_FILES)

sanitize: $(INSTALLED)
	$(call build_core,build/address,-DCARCHASE_CORE_TESTS=ON -DCARCHASE_SANITIZE=address$(comma)undefined)
	$(call run_ctest,build/address)
	$(call build_core,build/thread,-DCARCHASE_CORE_TESTS=ON -DCARCHASE_SANITIZE=thread)
	$(call run_ctest,build/thread)
comma := ,

# Warnings are errors only in CI: a newer compiler's must not stop a user.
core-build: $(BUILD_TOOLS)
	$(call build_core,build/core,-DCARCHASE_WERROR=$(if $(CI),ON,OFF))

core-tests: core-build
	$(call build_core,build/core,-DCARCHASE_CORE_TESTS=ON)

core: core-build $(INSTALLED)
	install build/core/_core*.so carchase_planner/

# Apart from the rest, so that `make --jobs` can build the core while that is installed.
$(BUILD_TOOLS):
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	.venv/bin/pip install 'cmake>=3.22,<4' ninja 'pybind11>=2.9'
	touch $@

# Installs the dependencies and generates the ROS interfaces: the slow step, and a rare one.
$(INSTALLED): pyproject.toml setup.py CMakeLists.txt $(shell find cmake msg srv action -type f) \
  | $(BUILD_TOOLS)
	CARCHASE_CORE=OFF .venv/bin/pip install --editable '.[dev]'
	touch $@
