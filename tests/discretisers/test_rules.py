import numpy as np
import pytest
import xarray as xr

import arviz_mixtime as azm
from arviz_mixtime.discretisers import Auto, Custom, Edges, ForProof, Quantile, States, Uniform
from arviz_mixtime.estimators import Status
from benchmarks.chains import ar

DRAWS = ar(0.7, (4, 500), np.random.default_rng(0))


def states_of(discretiser, values):
    return discretiser._code(np.asarray(values)[None]).states[0].tolist()


def pooled(draws, **options):
    return azm.mixtime(draws, by_chain=False, **options)["x"].to_series()


def test_each_rule_on_a_small_example():
    values = [5.0, 0.0, 1.0, 100.0, 2.0, 60.0]
    assert states_of(Quantile(3), values) == [1, 0, 0, 2, 1, 2]
    assert states_of(Uniform(4), values) == [0, 0, 0, 2, 0, 1]
    assert states_of(Edges([1, 50]), values) == [1, 0, 0, 2, 1, 2]
    assert states_of(States(), values) == [3, 0, 1, 5, 2, 4]


@pytest.mark.parametrize("seed", range(25))
def test_equal_values_share_a_state_order_is_kept_and_no_state_is_empty(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.choice([2, 3, 7, 40, 500, 5000]))
    values = np.round(rng.standard_normal(size) * rng.choice([1, 5, 1e3]))
    values[rng.random(size) < rng.choice([0, 0.3, 0.99])] = rng.choice([-1e4, 0, 1e4])
    values[:2] = 0.5, 1.5
    order = np.argsort(values)
    for discretiser in (Auto(), Quantile(), Quantile(90), Uniform()):
        coded = discretiser._code(values[None])
        steps = np.diff(coded.states[0][order].astype(int))
        assert (steps >= 0).all()
        assert (steps[np.diff(values[order]) == 0] == 0).all()
        assert np.unique(coded.states).tolist() == list(range(coded.n_states[0]))
        assert coded.n_states[0] >= 2


@pytest.mark.parametrize("name", ["auto", "quantile"])
@pytest.mark.parametrize(
    "transform",
    [
        np.exp,
        np.arctan,
        lambda x: 1e5 + x,
        lambda x: 1e7 + x,
        lambda x: x * 1e-250,
        lambda x: x * 1e250,
    ],
)
def test_rank_bins_ignore_an_increasing_transform(name, transform):
    expected = azm.mixtime(DRAWS, discretiser=name)
    xr.testing.assert_identical(azm.mixtime(transform(DRAWS), discretiser=name), expected)


def test_a_very_long_chain_gets_even_bins_and_keeps_its_rare_values(monkeypatch):
    monkeypatch.setattr("arviz_mixtime.discretisers._ranks._ENOUGH_FOR_EDGES", 1000)
    rng = np.random.default_rng(4)
    alternating = rng.random(10_000) * (-1) ** np.arange(10_000)
    assert np.bincount(states_of(Quantile(4), alternating)) == pytest.approx(2500, rel=0.1)
    assert states_of(Auto(), [0, 1] + [0] * 9998)[:3] == [0, 1, 0]


def test_uniform_bins_span_the_whole_range_of_floats():
    assert states_of(Uniform(2), [-1.7e308, -1e300, 1e300, 1.7e308]) == [0, 0, 1, 1]


def test_auto_uses_more_states_for_more_draws():
    rng = np.random.default_rng(1)
    sizes = [pooled(rng.random(n))["n_states"] for n in (100, 4000, 40_000)]
    assert sizes[0] < sizes[1] < sizes[2]


def test_auto_keeps_few_values_and_merges_the_rare_ones():
    common = np.repeat([3, 10, 11], [2000, 1900, 100])
    assert states_of(Auto(), common) == np.repeat([0, 1, 2], [2000, 1900, 100]).tolist()
    assert states_of(Auto(), [*common, 50, 51])[-3:] == [2, 2, 2]
    assert states_of(Auto(), [False] * 3999 + [True])[-2:] == [0, 1]


def test_a_spike_gets_a_state_of_its_own():
    rng = np.random.default_rng(2)
    values = rng.standard_normal(4000) * (rng.random(4000) < 0.6)
    states = np.array(states_of(Auto(), values))
    assert ((states == states[values == 0][0]) == (values == 0)).all()


def test_a_callable_and_edges_agree_and_a_mapping_picks_by_name():
    by_edges = pooled(DRAWS, discretiser=Edges([0]))
    assert pooled(DRAWS, discretiser=lambda x: np.where(x > 0, "up", "down")).equals(by_edges)
    mixed = azm.mixtime({"a": DRAWS, "b": DRAWS}, by_chain=False, discretiser={"b": Edges([0])})
    assert mixed["b"].to_series().equals(by_edges)
    assert mixed["a"].to_series().equals(pooled(DRAWS))


def test_a_callable_cannot_change_the_draws():
    def vandal(values):
        labels = values > 0
        values[:] = 0
        return labels

    draws = DRAWS.copy()
    pooled(draws, discretiser=vandal)
    assert np.array_equal(draws, DRAWS)


def test_lumping_everything_together_is_said_aloud():
    with pytest.warns(azm.MixtimeWarning, match="all draws of x in one state"):
        assert pooled(DRAWS, discretiser=Edges([99]))["status"] == Status.constant


@pytest.mark.parametrize("method", ["calibrated", "certified"])
def test_a_declared_state_counts_against_every_chain(method):
    draws = np.random.default_rng(3).integers(1, 4, size=(2, 2000))
    upper = [
        azm.mixtime(draws, method=method, discretiser=States(n))["x"].sel(diagnostic="t_mix_upper")
        for n in (3, 4)
    ]
    assert np.isfinite(upper[0]).all()
    assert np.isinf(upper[1]).all()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: "kmeans", "'auto', 'quantile', 'uniform', 'states'"),
        (lambda: {"y": "auto"}, "The variables are: x"),
        (lambda: "states", "2,000 states, and at most 1,000"),
        (lambda: States(5), "5 states were declared"),
        (lambda: Quantile(1), "at least 2"),
        (lambda: Quantile(2.5), "whole number"),
        (lambda: Edges([1, 1]), "increasing"),
        (lambda: lambda x: x[:5], "one label for each draw"),
        (lambda: lambda x: x * np.nan, "returned NaN"),
    ],
)
def test_a_bad_discretiser_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        pooled(DRAWS, discretiser=make())


@pytest.mark.parametrize("seed", range(10))
def test_no_default_bin_holds_draws_of_two_separate_modes(seed):
    rng = np.random.default_rng(seed)
    mode = rng.choice(3, int(rng.choice([1000, 4000, 40_000])), p=rng.dirichlet([12, 12, 12]))
    states = np.array(states_of(Auto(), 14 * mode + rng.normal(size=len(mode))))
    assert len(set(zip(states, mode, strict=True))) == len(set(states))


@pytest.mark.parametrize("transform", [np.exp, np.tanh, np.arcsinh, lambda x: x**3])
def test_a_transform_that_opens_no_dip_leaves_the_default_bins(transform):
    values = np.random.default_rng(0).normal(size=4000) / 2
    assert states_of(Auto(), transform(values)) == states_of(Auto(), values)


def test_a_value_that_the_chain_returns_to_is_a_state_but_one_long_rejection_is_not():
    rng = np.random.default_rng(0)
    values = rng.normal(size=4000)
    for places, own_state in ((rng.permutation(4000)[:200], True), (np.arange(200), False)):
        tied = np.isin(np.arange(4000), places)
        states = np.array(states_of(Auto(), np.where(tied, 0.3, values)))
        assert set(states[tied]).isdisjoint(states[~tied]) == own_state


def test_bins_of_equal_width_need_numbers():
    with pytest.raises(ValueError, match="needs numbers, not labels"):
        azm.mixtime(np.array([list("abcab" * 20)]), discretiser="uniform")


def test_a_function_that_fails_on_part_of_the_draws_is_taken_as_fitted():
    def from_both_signs(x):
        return x > (x[x < 0].max() + x[x > 0].min()) / 2

    draws = np.random.default_rng(0).permutation(np.linspace(-1, 1, 100))[None]
    assert ForProof(Custom(from_both_signs), by_order=False)._code(draws).fitted.all()
    assert not ForProof(Custom(np.signbit), by_order=False)._code(draws).fitted.any()


@pytest.mark.parametrize(
    ("chosen", "by_order", "expected"),
    [(Quantile(), False, True), (Quantile(), True, False), (Edges([0]), False, False)],
)
def test_fitted_states_are_foreseen_before_lazy_draws_are_read(chosen, by_order, expected):
    proof, draws = ForProof(chosen, by_order), np.linspace(-1, 1, 100)[None]
    assert proof.may_fit(draws.dtype) == proof._code(draws).fitted.all() == expected
