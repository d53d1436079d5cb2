"""Seeded runs give the released numbers. One that moves on purpose gets its reason here."""

import numpy as np
import pytest

from tests.released.record import CASES, assert_same_numbers, entries

MOVED = {
    # A proved rule no longer stops before its test of the Markov property has power.
    "certified, StoppingRule": {
        "x gap": 0.911266,
        "x gap_lower": 0.796744,
        "x pi_min": 0.49292,
        "x pi_min_lower": 0.44417,
        "x t_relax": 1.09737,
        "x t_relax_upper": 1.25511,
        "x t_mix_upper": 1.0,
    },
    "contraction, StoppingRule": {
        "x gap": 0.911265,
        "x gap_lower": 0.810291,
        "x pi_min": 0.49292,
        "x pi_min_lower": 0.434264,
        "x t_relax": 1.09738,
        "x t_relax_upper": 1.23412,
        "x t_mix_upper": 1.0,
    },
    # A lower bound that overrules the estimate allows for chance, and is not given as the estimate.
    "calibrated, three states": {
        "gap": 0.243027,
        "gap_upper": 0.255575,
        "t_relax": 4.11476,
        "t_relax_lower": 3.91274,
    },
    "calibrated, by chain": {
        "x gap_upper": [0.27859, 0.233823],
        "x t_relax_lower": [3.58951, 4.27674],
    },
    "calibrated, StoppingRule": {
        "x gap": 0.834792,
        "x gap_lower": 0.755917,
        "x gap_upper": 0.942011,
        "x t_relax": 1.1979,
        "x t_relax_lower": 1.06156,
        "x t_relax_upper": 1.3229,
    },
    "StoppingRule on t_mix": {"x gap_upper": 0.12867, "x t_relax_lower": 7.77183},
    "mixtime, troubled": {"stuck gap": 0.00125, "stuck t_relax": 800.0},
    "diagnose, stuck": {"t_relax": 356.712},
    # One short chain may have missed a tail's long stays, so its upper bound is higher.
    "mixtime by chain": {"slow t_mix_upper": [24.0, 18.0, 42.0, 25.0]},
}


@pytest.mark.parametrize(("release", "case", "then"), entries("numbers"))
def test_numbers_are_those_released(release, case, then):
    now, then = CASES[case](), then | MOVED.get(case, {})
    if release == "0.1.0" and case.startswith("certified"):
        # Its interval for t_mix has since been tightened, and must lie inside the released one.
        for name in [name for name in then if name.endswith(("t_mix_lower", "t_mix_upper"))]:
            inside = np.greater_equal if name.endswith("lower") else np.less_equal
            assert inside(now[name], then.pop(name)).all(), name
    assert_same_numbers(now, then)
