"""What a proved method returns through the public functions is covered, or says that it is not."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import arviz_mixtime as azm
from arviz_mixtime import MixtimeWarning, estimators
from arviz_mixtime.discretisers import Edges, Joint, Quantile, States
from arviz_mixtime.estimators import Status
from benchmarks import finite_chains as finite
from benchmarks.chains import ar
from benchmarks.finite_proofs import as_estimate, through_mixtime
from benchmarks.tables import holds

TWO_SIDED = ("certified", "contraction", "hsu", "hsu-combined")
RING = finite.cycle(4, 0.3, 0)


def on_arrays(method):
    return getattr(estimators, method.replace("-", "_"))


def assert_same(one, other):
    np.testing.assert_allclose(list(vars(one).values()), list(vars(other).values()))


@pytest.mark.parametrize("method", [*TWO_SIDED, "floor"])
def test_a_rare_state_that_was_seen_stays_a_state(method, rng):
    runs = finite.simulate(finite.RARE_AND_STICKY, (12, 1, 2000), rng)
    runs = runs[(runs == 2).any(axis=(1, 2))]
    assert ((runs == 2).sum(axis=(1, 2)) < 20).sum() > 3
    result = through_mixtime(runs, method=method)
    assert holds(result, finite.truth(finite.RARE_AND_STICKY)).all()
    assert_same(result, on_arrays(method)(runs))


@pytest.mark.parametrize("relabel", [lambda x: 7 * x, lambda x: x / 1, lambda x: x.astype(str)])
def test_many_discrete_values_are_kept_too(relabel, rng):
    table = azm.summary(relabel(rng.integers(60, size=(4, 30))), method="hsu", kind="all")
    assert table["n_states"].item() > 45
    assert table["status"].item() == "short"


def test_each_parameter_is_kept_or_binned_on_its_own(rng):
    runs = np.stack([rng.integers(30, size=(2, 300)), rng.normal(size=(2, 300))])
    with pytest.warns(MixtimeWarning, match=r"bins of x\[1\] are fitted"):
        assert through_mixtime(runs, method="certified").n_states.tolist() == [30, 5]


FITTED = ["auto", "quantile", "uniform", Joint(3), lambda x: x > x.mean(), lambda x: x == x.max()]


@pytest.mark.parametrize("discretiser", FITTED)
def test_fitted_bins_are_owned_up_to(discretiser, rng):
    with pytest.warns(MixtimeWarning, match="fitted to the draws"):
        azm.summary(rng.normal(size=(2, 200)), method="certified", discretiser=discretiser)


def test_fitted_bins_are_owned_up_to_by_the_rule_and_by_a_lazy_result(rng):
    run = xr.Dataset({"x": (("chain", "draw"), rng.normal(size=(2, 64)))})
    with pytest.warns(MixtimeWarning, match="bins of x are fitted"):
        azm.StoppingRule(method="certified").update(run)
    with pytest.warns(MixtimeWarning, match="fitted to the draws"):
        azm.summary(run, method="floor", discretiser=lambda x: x > np.median(x))
    pytest.importorskip("dask")
    with pytest.warns(MixtimeWarning, match="fitted to the draws"):
        azm.mixtime(run.chunk(), method="certified").compute(scheduler="synchronous")


@pytest.mark.parametrize("discretiser", [Edges([0]), np.sign, lambda x: np.where(x > 0, "b", "a")])
def test_a_cut_fixed_beforehand_needs_no_warning(discretiser, rng):
    runs = rng.normal(size=(1, 2, 200))
    result = through_mixtime(runs, method="certified", discretiser=discretiser)
    assert_same(result, estimators.certified(runs > 0))


def test_joint_keeps_each_combination_of_discrete_values(rng):
    matrix = finite.gibbs_scan(3, 0.6)
    states = finite.simulate(matrix, (2, 4000), rng)
    spins = states[..., None] >> np.arange(3) & 1
    result = azm.mixtime({"s": spins}, method="contraction", discretiser=Joint(), by_chain=False)
    assert_same(as_estimate(result["joint"]), estimators.contraction(states))
    assert result["joint"].sel(diagnostic="status") == Status.ok


@pytest.mark.filterwarnings("ignore:More chains")
@pytest.mark.parametrize("method", ["certified", "contraction"])
def test_chains_that_coincide_by_chance_all_count(method, rng):
    runs = finite.simulate(finite.NEARLY_ALTERNATING, (2, 1000, 64), rng, start=2)
    result = through_mixtime(runs, method=method)
    assert holds(result, finite.truth(finite.NEARLY_ALTERNATING)).all()
    assert_same(result, on_arrays(method)(runs))


def test_bounds_hold_whether_or_not_like_chains_are_copies(rng):
    one, other = (finite.simulate(finite.lazy(2, gap), 2000, rng) for gap in (0.3, 0.6))
    runs = np.array([[one, *[other] * 7]])
    with pytest.warns(MixtimeWarning, match="copies"):
        result = through_mixtime(runs, method="contraction")
    with pytest.warns(MixtimeWarning, match="not a Markov chain"):
        every = estimators.contraction(runs)
    once = estimators.contraction([one, other])
    assert result.gap_lower == once.gap_lower < every.gap_lower
    assert result.gap_upper == every.gap_upper > once.gap_upper


@pytest.mark.parametrize("method", ["calibrated", *TWO_SIDED])
@pytest.mark.parametrize("by_chain", [False, True])
def test_a_constant_path_with_other_states_declared_is_unbounded(method, by_chain):
    runs = np.zeros((1, 2, 100))
    result = through_mixtime(runs, by_chain, method=method, discretiser=States(2))
    assert np.isinf([result.t_mix_upper, result.t_relax_upper]).all()
    assert (result.status == Status.short).all()
    assert (through_mixtime(runs, by_chain, method=method).status == Status.constant).all()


@pytest.mark.parametrize("method", ["certified", "floor"])
def test_the_parts_of_a_complex_parameter_share_the_risk(method, rng):
    fast, slow = (finite.simulate(finite.lazy(2, gap), (1, 2, 2000), rng) for gap in (1, 0.2))
    result = through_mixtime(fast + 1j * slow, method=method, ci_prob=0.9)
    assert_same(result, on_arrays(method)(slow, ci_prob=0.95))


@pytest.mark.parametrize("method", ["contraction", "floor"])
def test_each_chain_is_judged_alone(method, rng):
    runs = finite.simulate(RING, (1, 3, 1500), rng)
    result = through_mixtime(runs, by_chain=True, method=method)
    assert_same(result, on_arrays(method)(runs[0, :, None, None]))


def test_certified_names_the_method_that_does_apply(rng):
    with pytest.warns(MixtimeWarning, match="method='contraction'"):
        azm.summary(finite.simulate(RING, (2, 1000), rng), method="certified")
    with pytest.warns(MixtimeWarning, match="method='floor'"):
        azm.summary(ar(0.9, (4, 2000), rng) > 0, method="certified")


def test_contraction_stops_a_rule_on_t_mix(rng):
    rule = azm.StoppingRule(0.5, method="contraction", n_states=4)
    assert rule.update({"x": finite.simulate(RING, (4, 2**14), rng, start=0)})
    result = as_estimate(rule.result["x"])
    assert holds(result, finite.truth(RING))
    assert result.t_mix_upper < 1.5 * result.t_mix_lower
    assert result.gap_upper > 1.5 * result.gap_lower


def test_floor_cannot_stop_a_rule():
    with pytest.raises(ValueError, match="no upper bounds"):
        azm.StoppingRule(method="floor")


@pytest.mark.parametrize(("phi", "least"), [(0, 1), (0.9, 3), (0.99, 12)])
def test_floor_needs_no_cut_for_continuous_draws(phi, least, rng):
    runs = ar(phi, (7, 4, 1000), rng)
    result = through_mixtime(runs, method="floor")
    assert least <= np.median(result.t_relax_lower) <= 1 / (1 - phi)
    assert_same(result, through_mixtime(np.exp(runs), method="floor", discretiser=Quantile(2)))


def test_floor_holds_for_hidden_states_seen_through_noise(rng):
    hidden = finite.simulate(finite.lazy(2, 0.1), (40, 2, 1000), rng)
    result = through_mixtime(hidden + rng.random(hidden.shape), method="floor", ci_prob=0.5)
    assert holds(result, finite.truth(finite.lazy(2, 0.1)), ["gap", "t_mix"]).mean() > 0.5
    assert np.median(result.t_relax_lower) > 2


def test_floors_table_says_that_its_upper_bounds_are_infinite_by_design(rng):
    # So few draws a chain would hardly overlap in fine bins, yet nothing is stuck.
    table = azm.summary(rng.normal(size=(4, 25)), method="floor")
    assert table["status"].item() == "lower_only"
    assert "infinite by design" in " ".join(repr(table).split())


def test_floor_owns_up_to_labels_that_are_numbered_as_they_come(rng):
    draws = rng.integers(500, size=(1, 1000))
    with pytest.warns(MixtimeWarning, match="fitted to the draws"):
        result = azm.mixtime(draws, method="floor", discretiser=lambda x: pd.factorize(x)[0])
    assert result.attrs["guarantee"].endswith("The proof does not cover x.")
    fixed = azm.mixtime(draws, method="floor", discretiser=lambda x: -x // 7)
    assert "does not cover" not in fixed.attrs["guarantee"]
    assert "guarantee" not in azm.mixtime(draws).attrs


@pytest.mark.parametrize(
    ("group", "uncovered"), [("warmup_posterior", "lp, step_size"), ("sample_stats", "step_size")]
)
def test_warm_up_and_the_samplers_statistics_are_outside_the_proof(group, uncovered, rng):
    values = {name: (("chain", "draw"), rng.normal(size=(2, 50))) for name in ("lp", "step_size")}
    run = xr.DataTree.from_dict({name: xr.Dataset(values) for name in ("posterior", group)})
    with pytest.warns(MixtimeWarning, match="proof does not cover"):
        table = azm.summary(run, group=group, method="floor")
    assert f"The proof does not cover {uncovered}." in repr(table)


def test_joint_counts_a_frozen_parameter_against_the_bound_or_names_it(rng):
    run = {"a": rng.integers(2, size=(2, 500)), "b": np.zeros((2, 500))}
    assert azm.summary(run, method="contraction", discretiser=Joint(4))["status"].item() == "short"
    with pytest.warns(MixtimeWarning, match="draws of b never change"):
        azm.summary(run, method="contraction", discretiser=Joint())


def test_many_copies_of_a_path_with_few_moves_count_once():
    path = np.repeat([0, 1, 0], [300, 400, 300])
    with pytest.warns(MixtimeWarning, match="copies"):
        result = through_mixtime(np.tile(path, (1, 16, 1)), method="contraction")
    assert result.status == Status.short


def test_floors_estimates_give_way_with_its_bounds_among_copies(rng):
    runs = np.vstack([ar(0.99, (1, 1000), rng), *[rng.normal(size=(1, 1000))] * 3])[None]
    with pytest.warns(MixtimeWarning, match="copies"):
        result = through_mixtime(runs, method="floor")
    assert (result.t_mix, result.t_relax) == (result.t_mix_lower, result.t_relax_lower)


@pytest.mark.parametrize("round_to", ["auto", -1, 1, "1g", "2g"])
def test_proved_bounds_are_rounded_outward(round_to, rng):
    run = {f"x{gap}": finite.simulate(finite.lazy(2, gap), (2, 2000), rng) for gap in (0.03, 0.3)}
    exact = azm.summary(run, method="certified", kind="all")
    shown = azm.summary(run, method="certified", kind="all", round_to=round_to)
    if round_to == "auto":
        rows = [line.split()[1:13] for line in repr(shown).splitlines()[1:3]]
        shown = pd.DataFrame(rows, exact.index, exact.columns[:12]).astype(float)
    for name in ("gap", "pi_min", "t_relax", "t_mix"):
        assert (shown[f"{name}_lower"] <= exact[f"{name}_lower"]).all()
        assert (shown[f"{name}_upper"] >= exact[f"{name}_upper"]).all()
    if round_to == 1:
        np.testing.assert_allclose(shown["gap_upper"], np.ceil(10 * exact["gap_upper"]) / 10)
        np.testing.assert_allclose(shown["t_relax_lower"], exact["t_relax_lower"] // 0.1 / 10)


def test_floor_does_not_cover_the_gap_after_a_start_far_from_equilibrium(rng):
    # A walk down from the top of 200 states, whose t_relax is 3.7.
    steps, paths = rng.choice([-1, 0, 1], (600, 4), p=[0.7, 0.2, 0.1]), [np.full(4, 199)]
    for step in steps:
        paths.append(np.clip(paths[-1] + step, 0, 199))
    paths = np.transpose(paths)
    with pytest.warns(MixtimeWarning, match="start far from equilibrium"):
        table = azm.summary(paths[:, :300], method="floor")
    assert "does not cover the gap and t_relax of x" in table.attrs["guarantee"]
    assert "does not cover" not in azm.summary(paths[:, 450:], method="floor").attrs["guarantee"]


@pytest.mark.filterwarnings("ignore::arviz_mixtime.MixtimeWarning")
def test_a_lazy_result_stores_the_exception_for_fitted_bins(rng):
    pytest.importorskip("dask")
    draws, dims = rng.normal(size=(4, 200)), ("chain", "draw")
    lazy = xr.Dataset({"x": (dims, draws), "coin": (dims, draws > 0)}).chunk()
    assert "does not cover x if" in azm.mixtime(lazy, method="certified").attrs["guarantee"]
    assert "does not cover" not in azm.mixtime(lazy, method="floor").attrs["guarantee"]


def test_walkers_are_outside_every_proof(rng):
    sampler = pytest.importorskip("emcee").EnsembleSampler(8, 1, lambda x: -(x @ x) / 2)
    sampler.random_state = np.random.RandomState(0).get_state()
    sampler.run_mcmc(rng.normal(size=(8, 1)), 100)
    with pytest.warns(MixtimeWarning, match="walkers"):
        guarantee = azm.mixtime(sampler, method="floor").attrs["guarantee"]
    assert "does not cover this run" in guarantee
    assert "Proved" not in guarantee
