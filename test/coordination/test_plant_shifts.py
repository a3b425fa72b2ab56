"""Whole shifts of a plant. CARCHASE_PLANT_ROUNDS sets how many random ones are run."""

import os

import pytest

from carchase_planner import load_scenario

from helpers import ROOT
from helpers.plant_shifts import PlantRun, submit_orders
from helpers.random_plants import RandomPlantShift


@pytest.mark.parametrize("seed", range(int(os.environ.get("CARCHASE_PLANT_ROUNDS", 12))))
def test_a_random_plant_does_every_job_in_spite_of_faults(seed):
    shift = RandomPlantShift(seed)
    assert shift.work() == [], shift.log
    assert len(shift.jobs) > 3


def test_the_example_plant_does_all_its_orders():
    run = PlantRun(load_scenario(ROOT / "examples/plant.yaml"), lateness=(10, 40))
    jobs = submit_orders(run, ROOT / "examples/plant_orders.csv")
    run.finish(*jobs, seconds=2500)
    assert len(jobs) == 40 and run.simulator.batteries.least < 0.6
