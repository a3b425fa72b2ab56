"""Whatever goes wrong, nothing touches, and each robot arrives or its status tells why not.

CARCHASE_FAULT_ROUNDS sets how many seeds are tried.
"""

import os

import pytest

from helpers.shifts import Shift


@pytest.mark.parametrize("seed", range(int(os.environ.get("CARCHASE_FAULT_ROUNDS", 12))))
def test_a_shift_full_of_faults_has_no_contact_and_no_silent_failure(seed):
    shift = Shift(seed).run()
    assert shift.faults() == [], shift.log
