"""ESS and R-hat are computed here, and must equal those of the installed ArviZ."""

import logging
import os
import warnings

import arviz as az
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import arviz_mixtime as azm
from arviz_mixtime._pipeline._ess import ess_and_rhat
from arviz_mixtime.io import TailQuantiles
from benchmarks.chains import ar

COLUMNS = ["ess_bulk", "ess_tail", "r_hat"]
SEEDS = range(int(os.environ.get("MIXTIME_TEST_SEEDS", 1)))


def ours(values):
    return ess_and_rhat(values, TailQuantiles.of_arviz())


def theirs(values):
    """(row, chain, draw) to (row, statistic). ArviZ takes no booleans."""
    values = values.astype(float) if values.dtype == bool else values
    dataset = xr.Dataset({"x": (("k", "chain", "draw"), values)})
    with warnings.catch_warnings(action="ignore"):
        found = az.ess(dataset, method="bulk"), az.ess(dataset, method="tail"), az.rhat(dataset)
    return np.column_stack([one["x"].values for one in found])


def rejecting(values, rng):
    """Most draws repeat the one before, as under Metropolis."""
    accepted = np.where(rng.random(values.shape) < 0.3, np.arange(values.shape[-1]), 0)
    return np.take_along_axis(values, np.maximum.accumulate(accepted, axis=-1), axis=-1)


KINDS = {
    "plain": lambda x, rng: x,
    "heavy tails": lambda x, rng: x / rng.normal(size=x.shape),
    "repeats": rejecting,
    "rounded": lambda x, rng: x.round(1),
    "integers": lambda x, rng: (2 * x).astype(int),
    "booleans": lambda x, rng: x > rng.normal(size=(len(x), 1, 1)),
    "single precision": lambda x, rng: x.astype(np.float32),
    "last bits": lambda x, rng: 1 + 1e-13 * x,
    "infinite draws": lambda x, rng: np.where(rng.random(x.shape) < 0.01, np.inf, x),
    "chains apart": lambda x, rng: x + 3 * np.arange(x.shape[1])[:, None],
    "constant": lambda x, rng: 0 * x + 2.5,
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_they_equal_those_of_arviz(kind, seed):
    rng = np.random.default_rng([seed, list(KINDS).index(kind)])
    for n_draws in (4, 5, 7, 8, 11, *rng.integers(12, 100, 3), 201, 700):
        shape = (1, rng.choice([1, 2, 3, 4, 9]), n_draws)
        series = np.vstack([ar(phi, shape, rng) for phi in (-0.7, 0, 0.6, 0.9, 0.995)])
        values = KINDS[kind](series, rng)
        # ArviZ 1.x keeps the ranks of single-precision draws in single precision too.
        tolerance = 1e-5 if values.dtype == np.float32 else 1e-10
        found, wanted = ours(values), theirs(values)
        # Where no half of a chain moves, R-hat divides by zero or by its rounding error.
        halves = np.hstack([values[..., : n_draws // 2], values[..., -(n_draws // 2) :]])
        still = (halves == halves[..., :1]).all(axis=(1, 2))
        assert not (found[still, 2] < 1e6).any()
        found[still, 2] = wanted[still, 2]
        assert_allclose(found, wanted, tolerance, err_msg=f"{shape}")


def test_the_table_has_the_columns_of_the_summary(rng):
    dataset = xr.Dataset({"x": (("k", "chain", "draw"), ar(0.7, (4, 3, 150), rng))})
    wanted = az.summary(dataset, kind="diagnostics", round_to="none")[COLUMNS]
    assert_allclose(azm.summary(dataset)[COLUMNS], wanted, 1e-10)


@pytest.mark.skipif(az.__version__.startswith("0."), reason="ArviZ 0.23 has fixed tails.")
def test_the_tails_follow_the_setting(rng):
    from arviz_base import rc_context

    values = ar(0.7, (4, 3, 150), rng)
    usual = ours(values)
    with rc_context({"stats.ci_prob": 0.6}):
        assert_allclose(ours(values), theirs(values), 1e-10)
        assert (ours(values)[:, 1] != usual[:, 1]).all()


def test_awkward_draws_are_answered_quietly(monkeypatch):
    logged = []
    monkeypatch.setattr(logging.Logger, "handle", lambda _, record: logged.append(record))
    values = np.random.default_rng(0).normal(size=(4, 2, 40))
    values[1, 0, 3], values[2, 0, 3], values[3] = np.nan, np.inf, 1
    with warnings.catch_warnings(action="error"):
        result, one_chain, short = map(ours, (values, values[:, :1], values[..., :3]))
    assert not logged
    assert_array_equal(result[0], ours(values[:1])[0])
    assert np.isnan(result[1]).all()
    assert np.isnan(one_chain[0]).tolist() == [False, False, True]
    assert np.isnan(short).all()
