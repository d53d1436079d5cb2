"""Seeded runs give the released numbers. One that moves on purpose gets its reason here."""

import numpy as np
import pytest

from tests.released.record import CASES, assert_same_numbers, entries


@pytest.mark.parametrize(("release", "case", "then"), entries("numbers"))
def test_numbers_are_those_released(release, case, then):
    now, then = CASES[case](), dict(then)
    if release == "0.1.0" and case.startswith("certified"):
        # Its interval for t_mix has since been tightened, and must lie inside the released one.
        for name in [name for name in then if name.endswith(("t_mix_lower", "t_mix_upper"))]:
            inside = np.greater_equal if name.endswith("lower") else np.less_equal
            assert inside(now[name], then.pop(name)).all(), name
    assert_same_numbers(now, then)
