"""Each model of `models`, with what a right diagnosis says of it."""

from functools import cache, partial
from math import pi

import pytest

from benchmarks.diagnosis import diagnose
from tests.diagnose import models
from tests.diagnose.runs import SEEDS

seeds = pytest.mark.parametrize("seed", SEEDS)
# The model, then its first cause's kind, variables, action, and words from its sentences.
CASES = {
    "centred": (models.centred, "funnel", "tau", "non_centre", "Non-centre theta:"),
    "precision": (models.centred_precision, "funnel", "precision", "non_centre", "is large, the"),
    "gibbs": (models.gibbs_funnel, "funnel", "scale", "non_centre", "times more slowly"),
    "zero sum": (models.zero_sum_funnel, "funnel", "scale", "non_centre", "Non-centre effect:"),
    "about a line": (models.regression_funnel, "funnel", "scale", "non_centre", "centre effect:"),
    "one effect": (models.narrow_funnel, "funnel", "scale", "non_centre", "Non-centre b:"),
    "pinned": (partial(models.narrow_funnel, mean=5), "funnel", "scale", "prior", "you believe"),
    "walk": (models.positive_walk, "funnel", "scale", "non_centre", "each step between them"),
    "local scales": (models.local_scales, "funnel", "scale", "non_centre", "Non-centre beta:"),
    "non-centred": (models.non_centred, "funnel", "tau", "shorter_steps", "non-centred already"),
    "shrinking z": (models.shrinking_z, "funnel", "tau", "shorter_steps", "non-centred already"),
    "much data": (models.non_centred_with_much_data, "ridge", "tau z", "centre", "in place of z"),
    "ridges": (models.two_ridges, "ridge", "a b", "decorrelate", "have correlation -0.9"),
    "full trees": (
        partial(models.dear_ridge, full_trees=True),
        "ridge",
        "a b",
        "decorrelate",
        "times faster",
    ),
    "wall": (models.wall, "boundary", "b", "declare_bound", "upper edge near 5.5"),
    "bare wall": (partial(models.wall, bare=True), "boundary", "b", "declare_bound", "whenever"),
    "soft wall": (models.soft_wall, "boundary", "b", "declare_bound", "upper edge"),
    "oblique wall": (models.oblique_wall, "boundary", "a c", "declare_bound", "an ordering"),
    "jump": (models.jump, "boundary", "when", "smooth", "1,023 tiny"),
    "runaway": (models.runaway, "improper", "b", "prior", "does not fall out there"),
    "overflow": (models.overflow, "improper", "phi", "prior", "e+308"),
    "swamped": (models.swamped, "improper", "phi", "prior", "e+15"),
    "exact fit": (models.exact_fit, "improper", "sigma", "prior", "vanishes at zero"),
    "labels": (models.swapped_labels, "modes", "mean", "break_symmetry", "mean to be ordered"),
    "mirror": (partial(models.two_modes, other=-2), "modes", "a", "break_symmetry", "positive"),
    "angle": (partial(models.two_modes, other=2 + 4 * pi), "modes", "a", "break_symmetry", "turn"),
    "real modes": (models.two_modes, "modes", "a", "temper", "The second holds chain 2,"),
    "low mode": (partial(models.two_modes, drop=150), "modes", "a", "better_start", "150 lower"),
    "heavy tail": (models.heavy_tail, "heavy_tail", "b", "prior", "lighter tail"),
    "short steps": (models.ill_tuned, "small_steps", "x", "tune", "longer steps"),
    "long steps": (partial(models.ill_tuned, step=40), "small_steps", "x", "tune", "rejected"),
    "timid": (models.timid_hamiltonian, "small_steps", "x", "tune", "mass matrix"),
    "scales": (models.unequal_scales, "small_steps", "b", "tune", "Bring b and a to scales"),
    "far start": (models.far_start, "burn_in", "x", "drop_draws", "Drop the first"),
}


@cache
def diagnosed(case, seed):
    return diagnose(CASES[case][0](seed), direction=False)
