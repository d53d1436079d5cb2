import pickle
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import arviz_mixtime as azm
from arviz_mixtime import MixtimeWarning, StoppingRule, estimators
from arviz_mixtime._core import COLUMN, blank
from arviz_mixtime._stopping import _monitor
from arviz_mixtime._stopping._checks import CalibratedCriterion, ProvedCriterion
from arviz_mixtime.discretisers import Edges
from arviz_mixtime.estimators import Status
from benchmarks import finite_chains as finite
from benchmarks.chains import REFERENCE, ar, oscillator
from benchmarks.stopping import ends_of, feed, holds, stop_many

PROVED = {
    "certified": estimators.certified,
    "hsu": estimators.hsu,
    "hsu-combined": estimators.hsu_combined,
}


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def value(rule, diagnostic, name="x"):
    return rule.result[name].sel(diagnostic=diagnostic).item()


def warned_once(match, rule, draws, size=250):
    with pytest.warns(MixtimeWarning) as caught:
        feed(rule, draws, size)
    assert sum(match in str(one.message) for one in caught) == 1
    assert len({str(one.message)[-40:] for one in caught}) == len(caught)
    return rule


@pytest.mark.parametrize("method", PROVED)
def test_follows_the_papers_recipe(method, rng):
    path = finite.simulate(finite.lazy(2, 0.5), 2**17, rng)
    for k in range(1, 18):
        with warnings.catch_warnings(action="ignore"):
            want = PROVED[method](path[: 2**k], n_states=2, ci_prob=1 - 0.1 / (k * (k + 1)))
        narrow = want.gap_upper < 1.8 * want.gap_lower
        if narrow and want.pi_min_upper < 1.8 * want.pi_min_lower and 2**k >= 4000:
            break
    rule = StoppingRule(0.8, method=method, n_states=2, ci_prob=0.9)
    assert rule.update(path) is True
    assert rule.result.attrs["n_draws"] == 2**k < rule.n_draws
    assert ends_of(rule) == pytest.approx([want.gap_lower, want.gap_upper])
    assert holds(ends_of(rule), 0.5)
    assert value(rule, "pi_min_lower") == pytest.approx(want.pi_min_lower)


def test_finite_sample_rule_waits_for_pi_min_too(rng):
    path = finite.simulate([[0.98, 0.02], [0.9, 0.1]], 2**17, rng)
    rule, gap_known_first = StoppingRule(0.6, method="certified", n_states=2), False
    for k in range(10, 18):
        if rule.update(path[rule.n_draws : 2**k]):
            break
        gap_known_first |= value(rule, "gap_upper") < 1.6 * value(rule, "gap_lower")
    assert rule.stopped
    assert gap_known_first
    assert value(rule, "pi_min_upper") < 1.6 * value(rule, "pi_min_lower")


def test_cuts_do_not_change_a_finite_sample_decision(rng):
    paths = finite.simulate(finite.lazy(3, 0.5), (2, 9000), rng)
    whole = StoppingRule(method="certified", n_states=3)
    assert whole.update(paths)
    length = whole.result.attrs["n_draws"]
    for cuts in (np.arange(1, 9000), np.sort(rng.integers(0, 9000, 40)), [0, length - 1, length]):
        rule = StoppingRule(method="certified", n_states=3)
        for batch in np.split(paths, cuts, axis=1):
            assert rule.update(batch) == (rule.n_draws >= length)
        xr.testing.assert_identical(rule.result, whole.result)


def test_bare_paths_are_easy_to_feed(rng):
    path = finite.simulate(finite.lazy(2, 0.5), 300, rng)
    at_once, singly, listed = (estimators.StoppingRule(method="certified") for _ in range(3))
    assert at_once.result is None
    at_once.update(path)
    for state in path.tolist():
        singly.update(state)
    listed.update(path[:100].tolist())
    listed.update(path[100:])
    xr.testing.assert_identical(singly.result, at_once.result)
    xr.testing.assert_identical(listed.result, at_once.result)


def test_estimators_import_no_labelled_layer():
    code = "import sys, arviz_mixtime.estimators; sys.exit('xarray' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_declared_state_never_seen_blocks_the_stop(rng):
    path = finite.simulate(finite.lazy(2, 0.5), 2**13, rng)
    assert StoppingRule(method="certified", n_states=2).update(path)
    rule = StoppingRule(method="certified", n_states=3)
    assert not rule.update(path)
    assert value(rule, "status") == Status.short


def test_declared_states_make_a_constant_count(rng):
    draws = {"x": rng.integers(0, 2, 2**12), "idle": np.zeros(2**12, dtype=int)}
    with pytest.warns(MixtimeWarning, match="how many states x"):
        assert StoppingRule(method="certified").update(draws)
    with pytest.warns(MixtimeWarning, match="idle have kept to one state"):
        assert not StoppingRule(method="certified", n_states=2).update(draws)


def test_rare_state_is_not_merged_away(rng):
    path = rng.integers(0, 2, 2**13)
    path[5] = 2
    rule = StoppingRule(method="certified")
    assert not rule.update(path)
    assert value(rule, "n_states") == 3


def test_state_that_shows_after_the_stop_is_reported(rng):
    path = rng.integers(0, 2, 2**13)
    path[-5] = 2
    assert warned_once("new state", StoppingRule(method="certified"), path[None], 2**13).stopped


def test_a_proved_rule_waits_until_it_can_see_a_hidden_state(rng):
    """The hidden state takes 69 draws to mix, while short runs look like independent coins."""
    for _ in range(3):
        hidden = finite.simulate([[0.995, 0.005], [0.005, 0.995]], (4, 2048), rng)
        shown = (rng.random(hidden.shape) < 0.3 + 0.4 * hidden).astype(int)
        rule = StoppingRule(method="contraction", n_states=2)
        assert not warned_once("not a Markov chain", rule, shown, 64).stopped


def test_fitted_bins_are_not_passed_off_as_proved(rng):
    warned_once("proof does not cover", StoppingRule(method="certified"), rng.random((1, 1024)))
    assert StoppingRule(method="certified", discretiser=Edges([0.5])).update(rng.random(4096))


def test_states_that_are_not_markov_never_stop(rng):
    rule = StoppingRule(method="certified", discretiser=Edges([0]))
    warned_once("not a Markov chain", rule, ar(0.9, (4, 8192), rng))
    assert not rule.stopped
    assert value(rule, "gap_upper") < 2 * value(rule, "gap_lower")


@pytest.mark.parametrize("method", ["certified", "calibrated"])
def test_rotation_never_stops(method, rng):
    if method == "certified":
        draws = finite.simulate(finite.cycle(4, 0.6, 0.05), (4, 4096), rng)
    else:
        draws = oscillator(0.95, 12, (4, 4096), rng)
    assert not warned_once("not_reversible", StoppingRule(1e3, method=method), draws).stopped


def test_stuck_chain_never_stops(rng):
    draws = rng.normal(size=(4, 4000))
    draws[2] = 0.3
    assert not warned_once("`stuck`", StoppingRule(1e3), draws).stopped


def test_rules_in_two_threads_leave_the_warning_filters_alone(rng):
    draws = rng.normal(size=(2, 4, 4000))
    StoppingRule().update(draws[0])  # Imports on first use may add filters of their own.
    before = list(warnings.filters)

    def filters_held(run):
        rule, held = StoppingRule(1e-9), []
        for batch in np.split(run, 40, axis=1):
            rule.update({"x": batch})
            held.append(warnings.filters == before)
        return held

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(filters_held, draws)) == [[True] * 40] * 2
    assert warnings.filters == before
    draws[0, 2] = 0.3
    # pytest.warns would reset the filters. Those of the test run make the warning an error.
    with pytest.raises(MixtimeWarning, match="`stuck`"):
        StoppingRule().update(draws[0])


@pytest.mark.parametrize("where", [(1, 17), (1, 999), (slice(None), 999)])
def test_nan_never_stops_even_where_it_looks_like_padding(where, rng):
    draws = rng.normal(size=(5, 1000))
    draws[where] = np.nan
    rule = warned_once("`invalid`", StoppingRule(), draws)
    assert not rule.stopped
    assert value(rule, "status") == Status.invalid


def test_constants_are_left_out_but_prove_nothing(rng):
    ones = np.ones((4, 1000))
    assert StoppingRule().update({"x": rng.normal(size=(4, 1000)), "one": ones})
    assert not warned_once("kept to one state", StoppingRule(), ones).stopped
    lumped = StoppingRule(discretiser={"far": Edges([99])})
    with pytest.warns(MixtimeWarning, match="far have kept"):
        assert not lumped.update({"x": rng.normal(size=(4, 1000)), "far": rng.random((4, 1000))})


def test_copied_chains_are_one_chains_evidence(rng):
    draws = np.tile(rng.normal(size=4000), (4, 1))
    assert warned_once("copies", StoppingRule(), draws).n_draws == 4000


@pytest.mark.parametrize("name", ["faint", "funnel", "ar(0.98)"])
def test_slow_chain_does_not_stop_early_looking_fast(name, rng):
    strict, loose = stop_many(
        REFERENCE[name].draw((100, 1, 4000), rng), [("t_relax", 1), ("t_relax", 10)]
    )
    assert np.isinf(strict[:, 0]).all()
    stopped = loose[np.isfinite(loose[:, 0])]
    assert len(stopped) >= 10
    assert (stopped[:, 1] < 0.2).all()
    assert not feed(StoppingRule(), REFERENCE[name].draw((1, 2000), rng), 50).stopped


def test_coverage_at_the_stop(rng):
    (stops,) = stop_many(ar(0.75, (100, 4, 16_000), rng), [("t_relax", 1)])
    assert holds(stops[:, 1:], 0.25).mean() >= 0.9
    done = np.isfinite(stops[:, 0])
    assert done.mean() >= 0.9
    assert (stops[done, 2] < 2 * stops[done, 1]).all()


def test_many_well_mixed_parameters_stop_early_on_t_mix(rng):
    draws = np.stack([ar(phi, (4, 4000), rng) for phi in np.linspace(-0.3, 0.5, 1000)], axis=-1)
    assert feed(StoppingRule(quantity="t_mix"), draws, 1000).stopped


def test_t_mix_holds_at_the_stop(rng):
    matrix = finite.birth_death(5, 0.25, 0.25)
    (stops,) = stop_many(finite.simulate(matrix, (100, 4, 4000), rng), [("t_mix", 1)])
    assert np.isfinite(stops).all()
    assert (stops[:, 2] <= 2 * stops[:, 1]).all()
    assert holds(stops[:, 1:], finite.truth(matrix).t_mix).mean() >= 0.9


@pytest.mark.filterwarnings("ignore::arviz_mixtime.MixtimeWarning")
@pytest.mark.parametrize("fault", ["slow", "frozen", "apart", "drifting"])
def test_one_bad_parameter_among_many_keeps_t_mix_from_stopping(fault, rng):
    draws = rng.normal(size=(4, 4000, 100))
    assert StoppingRule(quantity="t_mix").update(draws[:, :1000])
    if fault == "slow":
        draws[..., 0] = ar(0.998, (4, 4000), rng)
    elif fault == "frozen":
        draws[0, :, 0] = 0.3
    else:
        draws[0, :, 0] += 3 if fault == "apart" else 0
        draws[..., 0] += np.arange(4000) / 200 if fault == "drifting" else 0
    assert not feed(StoppingRule(quantity="t_mix"), draws, 1000).stopped


@pytest.mark.parametrize(
    ("lower", "upper", "status", "met"),
    [
        (1, 2, Status.ok, True),
        (1, 3, Status.ok, False),
        (20, 22, Status.short, True),
        (20, 24, Status.ok, False),
        (20, np.inf, Status.short, False),
        (20, 22, Status.not_reversible, False),
    ],
)
def test_t_mix_may_be_one_step_wider_and_needs_no_bound_on_t_relax(lower, upper, status, met):
    table = blank((1,), status)
    table[0, [COLUMN["t_mix"], COLUMN["t_mix_lower"], COLUMN["t_mix_upper"]]] = lower, lower, upper
    assert CalibratedCriterion(0.1, 0.05, "t_mix").judge(table, 1000, np.array([4]))[1][0] == met


def test_slowest_variable_sets_the_length(rng):
    draws = np.stack([ar(0, (4, 64_000), rng), ar(0.95, (4, 64_000), rng)], axis=-1)
    rule = feed(StoppingRule(), draws, 500)
    assert rule.stopped
    assert rule.n_draws > 1000 == feed(StoppingRule(), draws[..., 0], 500).n_draws
    assert holds(ends_of(rule), np.array([1, 0.05])).all()


def test_default_verdict_overlooks_no_draws_in_hand(rng):
    draws = rng.normal(size=(4, 4000))
    draws[:, 3000:] += 10
    assert StoppingRule().update(draws[:, :3000])
    with warnings.catch_warnings(action="ignore", category=MixtimeWarning):
        assert not StoppingRule().update(draws)


def test_narrow_interval_is_kept_only_while_later_checks_agree():
    def judge(gap, lower, upper, status=Status.ok):
        table = blank((1,), status)
        table[0, [COLUMN["gap"], COLUMN["gap_lower"], COLUMN["gap_upper"]]] = gap, lower, upper
        table, settled = criterion.judge(table, 1000, np.array([4]))
        return table[0, COLUMN["gap_lower"]], settled[0]

    criterion = CalibratedCriterion(1.0, 0.05)
    assert judge(0.5, 0.4, 0.6) == (0.4, True)
    assert judge(0.5, 0.1, 0.6) == (0.4, True)
    assert judge(0.5, 0.0, 0.6, Status.stuck) == (0.0, False)
    assert judge(0.3, 0.1, 0.6) == (0.1, False)
    assert judge(0.5, 0.1, 0.6) == (0.4, True)
    assert judge(0.2, 0.1, 0.3) == (0.1, False)
    assert judge(0.5, 0.1, 0.6) == (0.1, False)


@pytest.mark.parametrize(("n_strays", "met"), [(1, True), (5, False)])
def test_only_a_few_stray_estimates_among_many_are_put_down_to_chance(n_strays, met):
    criterion, table = CalibratedCriterion(1.0, 0.05), blank((100,), Status.ok)
    columns = [COLUMN["gap"], COLUMN["gap_lower"], COLUMN["gap_upper"]]
    table[:, columns] = 0.5, 0.4, 0.6
    criterion.judge(table, 1000, np.array([4]))
    table[:n_strays, columns] = 0.3, 0.1, 0.6
    assert criterion.judge(table, 2000, np.array([4]))[1].all() == met


def labelled(rng, n_draws=500):
    variables = {
        "theta": (("draw", "school", "chain"), rng.normal(size=(n_draws, 3, 4))),
        "mu": (("chain", "draw"), rng.normal(size=(4, n_draws))),
    }
    return xr.Dataset(variables, {"school": list("abc"), "chain": [3, 4, 5, 6]})


def test_labelled_batches_give_mixtimes_result(rng):
    whole = labelled(rng, 1000)
    choice = {"var_names": "theta", "coords": {"school": ["c", "a"]}}
    rule = StoppingRule(discretiser={"mu": "uniform"}, **choice)
    assert not rule.update(whole.isel(draw=slice(1)))
    assert rule.update(
        xr.DataTree.from_dict({"posterior": whole.isel(draw=slice(1, None)).transpose()})
    )
    want = azm.mixtime(whole, by_chain=False, ci_prob=0.975, **choice)
    xr.testing.assert_allclose(rule.result, want)
    attrs = rule.result.attrs
    assert (attrs["ci_prob"], attrs["n_chains"], attrs["n_draws"]) == (0.95, 4, 1000)


def test_flat_batches_are_cut_into_the_chains_that_were_declared(rng):
    draws, rule = rng.normal(size=(4, 1000)), StoppingRule(chains=(4, "interleaved"))
    for batch in np.split(draws.T.ravel(), 4):
        rule.update(batch)
    xr.testing.assert_allclose(rule.result, azm.mixtime(draws, by_chain=False, ci_prob=0.975))


def test_batches_are_copied_and_may_widen_their_dtype(rng):
    draws = rng.normal(size=(4, 1000))
    draws[:, :250] = draws[:, :250].round()
    reused, rule = np.empty((4, 250)), StoppingRule()
    rule.update(draws[:, :250].astype(int))
    for start in (250, 500, 750):
        reused[:] = draws[:, start : start + 250]
        rule = pickle.loads(pickle.dumps(rule))
        rule.update({"x": reused} if start == 500 else reused)
        reused[:] = np.nan
    rule.result["x"][:] = 0
    xr.testing.assert_allclose(rule.result, azm.mixtime(draws, by_chain=False, ci_prob=0.975))


@pytest.mark.parametrize(
    ("change", "match"),
    [
        (lambda batch: batch.isel(chain=slice(2)), "number of chains was 4 and is now 2"),
        (lambda batch: batch.isel(chain=[1, 0, 2, 3]), "labels of 'chain'"),
        (lambda batch: batch.isel(school=[2, 1, 0]), "labels of 'school'"),
        (lambda batch: batch.isel(school=[0]), "had shape"),
        (lambda batch: batch.rename(school="class"), "dims of 'theta'"),
        (lambda batch: batch.drop_vars("mu"), "variables were mu, theta and are now theta"),
        (lambda batch: batch.assign(mu=batch["mu"].astype(str)), "had dtype"),
        (lambda batch: {"mu": [[1.0, 2.0], [1.0]]}, "equally long"),
    ],
)
def test_inconsistent_batch_is_refused_and_changes_nothing(change, match, rng):
    rule = StoppingRule()
    rule.update(labelled(rng, 20))
    with pytest.raises(ValueError, match=match):
        rule.update(change(labelled(rng, 20)))
    rule.update(labelled(rng, 20))
    assert rule.n_draws == 40


@pytest.mark.parametrize("end", [100, 200])
def test_draws_fed_twice_are_refused(end, rng):
    draws, rule = rng.normal(size=(4, 200)), StoppingRule()
    rule.update(draws[:, :100])
    with pytest.raises(ValueError, match="only the draws that are new"):
        rule.update(draws[:, :end])


def test_swapped_axes_are_pointed_out_once(rng):
    warned_once("axis order", StoppingRule(), rng.normal(size=(100, 12)), size=4)


def test_work_is_linear_in_the_draws(monkeypatch, rng):
    lengths, check = [], _monitor.check
    monkeypatch.setattr(_monitor, "check", lambda *a: lengths.append(a[1]) or check(*a))
    feed(StoppingRule(1e-9), rng.normal(size=(1, 20_000)), 7)
    assert 16_000 < sum(lengths) < 2 * 20_000


@pytest.mark.parametrize(
    ("options", "match"),
    [
        *[({"precision": bad}, "precision must") for bad in (0, -1, np.nan, np.inf, "1")],
        ({"quantity": "ess"}, "Unknown quantity"),
        ({"method": "best"}, "Unknown method"),
        ({"ci_prob": 95}, "ci_prob must"),
        ({"discretiser": {"x": "bins"}}, "Unknown discretiser"),
        ({"n_states": 2.5}, "n_states must"),
        ({"n_states": 3, "discretiser": "quantile"}, "states already"),
    ],
)
def test_bad_options_fail_before_any_sampling(options, match):
    with pytest.raises(ValueError, match=match):
        StoppingRule(**options)


def test_coords_may_not_cut_draws_from_each_batch(rng):
    with pytest.raises(ValueError, match="cut a gap"):
        StoppingRule(coords={"draw": slice(10, None)}).update(labelled(rng))


def test_columns_give_each_batch_its_roles(rng):
    rule = StoppingRule(columns={"run": "chain", "note": "ignored"})
    for _ in range(2):
        batch = {"run": np.repeat([1, 2], 200), "note": "x", "mu": rng.normal(size=400)}
        rule.update(pd.DataFrame(batch))
        rule = pickle.loads(pickle.dumps(rule))
    assert (rule.n_draws, list(rule.result.data_vars)) == (400, ["mu"])


def test_a_proved_rule_tells_a_callback_when_its_next_check_is_due():
    criterion = ProvedCriterion(1.0, 0.05, ("gap",))
    for checked in (0, 2, 64):
        due = criterion.next_check(checked)
        assert (criterion.checks(checked, due - 1), criterion.checks(checked, due)) == ([], [due])
