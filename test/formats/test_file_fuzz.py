"""Damaged files give a usable result or an `InputError` that names the file, and nothing else.

CARCHASE_FUZZ_ROUNDS sets how many files each test tries.
"""

import os
import random
import re

import pytest

from carchase_planner import InputError, load_map, load_plan, load_scenario
from carchase_planner.model.validation import validate_map, validate_scenario

from helpers.file_samples import BLOCK_STYLE, CLCBS, FORMAT_1, MAP, SCENARIO, written
from helpers.image_samples import IMAGES, PGM

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
ROUNDS = int(os.environ.get("CARCHASE_FUZZ_ROUNDS", "400"))
TOKENS = [
    *b'[ ] { } , : ? - " \\ # | > &a *a <<: --- !!binary !x %YAML ~ null true [] {} [[]]'.split(),
    *rb'0 -1 1e308 -1e308 1e-320 NaN 4294967296 "\ud800" "\0" "" {"a":1} ~nobody/a'.split(),
    *(b"\n", b"\t", b"\0", b"\xff", b"\xc2\xa0", b"\xef\xbb\xbf", b"\xe2\x80\xa8", b"9" * 400, b""),
]


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        words = [found.span() for found in re.finditer(rb'\[[^][]*\]|"\w*"|[-\w.]+', data)]
        at = rng.randrange(len(data) + 1)
        start, end = rng.choice(
            [(at, at), (at, at + 1), (at, at + 20), *rng.choices(words or [(0, 0)], k=3)]
        )
        other = rng.randrange(len(data) + 1)
        filler = rng.choice([*rng.choices(TOKENS, k=3), rng.randbytes(1), data[other : other + 30]])
        data = data[:start] + filler + data[end:]
    return data


def save_again(plan, folder):
    plan.save(folder / "again.yaml")
    assert len(load_plan(folder / "again.yaml").trajectories) == len(plan.trajectories)


def survives(samples, path, read):
    rng, refused = random.Random(path.name), 0
    for _ in range(ROUNDS):
        data = damaged(rng.choice(samples), rng)
        written(path, data)
        try:
            read()
        except InputError as error:
            assert str(path.parent) in str(error), data
            refused += 1
        except Exception as error:
            raise AssertionError(data) from error
    return 0 < refused < ROUNDS


def test_scenarios(tmp_path):
    path = tmp_path / "s.yaml"
    samples = [SCENARIO.encode(), CLCBS.encode()]
    assert survives(samples, path, lambda: validate_scenario(load_scenario(path)))


@pytest.mark.parametrize("name", ["solved.json", "solved.yaml"])
def test_plans(tmp_path, name):
    path = tmp_path / name
    samples = [(FORMAT_1 / name).read_bytes(), BLOCK_STYLE.encode()]
    assert survives(samples, path, lambda: save_again(load_plan(path), tmp_path))


@pytest.mark.parametrize("name", ["map.yaml", "site.pgm"])
def test_maps(tmp_path, name):
    path = written(tmp_path / "map.yaml", MAP)
    written(tmp_path / "site.pgm", PGM)
    samples = list(IMAGES.values()) if name == "site.pgm" else [f"{MAP}mode: scale".encode()]
    assert survives(samples, tmp_path / name, lambda: validate_map(load_map(path)))
