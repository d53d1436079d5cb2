"""Runs with two things wrong at once, or with variables that few runs have."""

import numpy as np

from arviz_mixtime._diagnose._causes._conditional import _free_precision
from benchmarks.chains import ar
from benchmarks.diagnosis import diagnose
from tests.diagnose import models
from tests.diagnose.runs import SHAPE, by_kind, with_stats


def test_a_derived_label_is_judged_beside_the_numbers(rng):
    x = ar(0.3, SHAPE, rng)
    found = diagnose({"x": x, "sign": np.where(x > 0, "up", "down")}, sampled="x")
    assert found.grade == "usable"
    assert found.table["status"].tolist() == ["ok", "ok"]


def test_divergences_that_go_with_the_warm_up_are_counted_there():
    diverging = np.broadcast_to(np.arange(SHAPE[1]) < 5, SHAPE)
    posterior = {"x": models.far_start(0).posterior["x"].values}
    found = diagnose(with_stats(posterior, diverging=diverging))
    assert [problem.kind for problem in found.problems] == ["burn_in"]
    assert ", 20 divergences." in by_kind(found)["burn_in"].message


def test_modes_come_before_a_start_that_no_dropping_mends(rng):
    stranded = ar(0.3, SHAPE, rng) + 12 * (np.arange(4) == 0)[:, None]
    arriving = ar(0.3, SHAPE, rng) + 300 * 0.995 ** np.arange(SHAPE[1])
    found = diagnose({"a": stranded, "b": arriving}, sampled=["a", "b"], direction=False)
    assert [cause.kind for cause in found.causes] == ["modes", "burn_in"]
    assert found.burn_in == 0


def test_a_zero_sum_does_not_pass_for_a_narrow_direction(rng):
    rows = rng.normal(size=(5, 4000))
    rows -= rows.mean(axis=0)
    # The covariance is a projection, so with 1 for the lost direction its inverse is the identity.
    np.testing.assert_allclose(_free_precision(rows), np.eye(5), atol=0.08)
