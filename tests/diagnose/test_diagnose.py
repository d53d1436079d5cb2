import numpy as np
import pytest
import xarray as xr

import arviz_mixtime as azm
from arviz_mixtime._diagnose import examine
from arviz_mixtime._diagnose._problems import Screening
from arviz_mixtime._results import to_table
from arviz_mixtime.io import select_draws
from benchmarks.calibration import estimate_runs
from benchmarks.chains import ar, blend, funnel
from benchmarks.diagnosis import diagnose
from benchmarks.direction import hidden_direction, independent
from tests.diagnose.runs import SHAPE, by_kind, text_of


@pytest.mark.parametrize("phi", [0, 0.5])
def test_many_well_mixed_parameters_are_no_problem(phi, rng):
    found = azm.diagnose(independent(SHAPE, rng, 400, phi))
    assert found.problems == []
    assert "converge" not in str(found).lower()
    assert "cannot be seen" in str(found)
    assert found.advice == []
    assert len(str(found).splitlines()) < 15
    assert found.t_mix_upper <= 6


def test_a_funnel_is_slow_although_its_ess_looks_fine(rng):
    found = diagnose({"good": independent(SHAPE, rng, 30), "neck": funnel(0.97).draw(SHAPE, rng)})
    assert found.slow_despite_ess == by_kind(found)["slow"].variables == ["neck"]
    assert found.slowest[0] == "neck"


def test_a_hidden_direction_is_a_problem_and_sets_the_advice(rng):
    draws = hidden_direction(SHAPE, rng)
    found = diagnose(draws)
    assert "slow_direction" in by_kind(found)
    assert found.thin > 50
    assert "a combination of parameters" in found.verdict
    assert diagnose(draws, direction=False).direction is None


@pytest.mark.parametrize(
    "make_odd",
    [lambda x, rng: x + 1, lambda x, rng: 2.5 * x, lambda x, rng: ar(0.95, x.shape, rng)],
)
def test_the_odd_chain_is_named(make_odd, rng):
    draws = ar(0.3, SHAPE, rng)
    draws[2] = make_odd(draws[2], rng)
    assert diagnose(draws).unlike_chains == [2]


def test_broken_runs(rng):
    good, frozen, spoilt = ar(0, (3, *SHAPE), rng)
    frozen[1], spoilt[0, 9] = 0, np.inf
    found = diagnose({"frozen": frozen, "spoilt": spoilt, "good": good, "fixed": good * 0})
    problems = by_kind(found)
    assert (problems["stuck"].variables, problems["stuck"].chains) == (["frozen"], [1])
    assert problems["invalid"].variables == ["spoilt"]
    assert found.more_draws_to_bound is None
    assert "fixed" not in [name for problem in found.problems for name in problem.variables]
    assert by_kind(diagnose(good[[0, 1, 0]]))["copied"].chains == [2]


@pytest.mark.parametrize("shape", [SHAPE, (1, 200), (1, 1)])
def test_a_run_that_never_moved_is_a_problem_and_gets_no_advice(shape):
    found = diagnose({"a": np.ones(shape), "b": np.zeros(shape)}, sample_dims=("chain", "draw"))
    assert list(by_kind(found)) == ["frozen"]
    assert (found.slowest, found.advice, found.thin) == ([], [], None)


def test_a_tiny_run_is_a_problem_and_is_not_called_independent(rng):
    found = diagnose(independent((2, 10), rng, 3))
    assert "short" in by_kind(found)
    assert found.more_draws_to_bound > 0
    assert found.t_mix_upper == np.inf
    assert max(found.distrust, found.thin) <= 10


def test_the_advised_thinning_and_early_draws_fit_the_chain(rng):
    found = diagnose(ar(0.9, SHAPE, rng))
    assert 0.005 < 0.9**found.thin < 0.15
    # The true t_mix is 13.
    assert 13 <= found.distrust == found.t_mix_upper <= 40
    assert diagnose(ar(0, SHAPE, rng)).thin == 1


@pytest.mark.slow
def test_the_advised_length_reaches_the_precision(rng):
    reached = []
    for run in ar(0.9, (30, 4, 200_000), rng):
        if more := diagnose(run[:, :1000]).more_draws_for_precision:
            result = estimate_runs(run[None, :, : 1000 + more])
            reached.append(result.t_relax_upper / result.t_relax_lower <= 2)
    assert len(reached) > 15
    assert np.mean(reached) >= 0.8


def test_a_bad_precision_is_refused(rng):
    with pytest.raises(ValueError, match="positive number"):
        azm.diagnose(ar(0, SHAPE, rng), precision=0)


def test_precision_is_advised_on_only_when_asked(rng):
    draws = ar(0.5, SHAPE, rng)
    asked = diagnose(draws, precision=0.05)
    assert f"{asked.more_draws_for_precision:,} more draws" in asked.advice[0]
    assert diagnose(draws).advice == []


def test_the_whole_run_is_never_faster_than_a_parameter():
    found = azm.diagnose("non_centered_eight")
    for name in ("t_mix", "t_mix_upper", "t_relax", "t_relax_upper"):
        assert getattr(found, name) >= found.table[name].max()
    assert found.t_mix_lower <= found.t_mix <= found.t_mix_upper


def test_faint_slowness_bounds_the_whole_runs_t_mix_from_below(rng):
    found = diagnose(blend(0.15, 0.97, 0).draw((4, 4000), rng))
    assert found.table["t_mix_upper"].max() < found.t_mix_lower
    # ln 2 / −ln 0.97, rounded up.
    assert found.t_mix_lower <= 23 <= found.t_mix_upper


def test_one_poor_parameter_among_many_is_named_with_its_value(rng):
    found = diagnose({"good": independent(SHAPE, rng, 100), "poor": ar(0.89, SHAPE, rng)})
    problem = by_kind(found)["low_ess"]
    assert problem.variables == ["poor"]
    assert f"ESS {found.table.loc['poor', 'ess_bulk']:.0f} for poor (want 400" in problem.message


def test_short_chains_with_a_high_r_hat_by_chance_are_told_so(rng):
    found = diagnose(independent((64, 100), rng, 10, 0.5))
    assert found.problems == []
    assert found.table["r_hat"].max() > 1.01
    assert f"R-hat {found.table['r_hat'].max():.3f}, above the usual" in text_of(found)


def test_a_chain_that_turns_nan_is_a_problem(rng):
    draws = independent(SHAPE, rng, 3)
    draws[1, 600:] = np.nan
    assert by_kind(diagnose(draws))["ended_early"].chains == [1]


def test_what_the_reader_met_is_shown(tmp_path, rng):
    path = tmp_path / "draws.csv"
    np.savetxt(path, rng.standard_normal((500, 2)), delimiter=",", header="a,b", comments="")
    found = diagnose(path)
    assert found.problems == []
    assert "read as one chain" in found.notes[0]
    assert "read as one chain" in text_of(found)


def test_simulated_draws_cannot_pass_for_a_sound_run(rng):
    group = xr.Dataset({"y": (("chain", "draw"), ar(0, SHAPE, rng))})
    tree = xr.DataTree.from_dict({"posterior_predictive": group})
    found = diagnose(tree, group="posterior_predictive")
    assert (list(by_kind(found)), found.t_mix_upper) == (["predictive"], np.inf)


def test_lower_bounds_alone_are_not_taken_for_a_short_run(rng):
    found = diagnose(ar(0, SHAPE, rng), method="floor")
    assert any("whole run's bounds are not proved" in line for line in found.limits)
    assert (found.problems, found.advice, found.thin) == ([], [], None)
    assert "lower bounds only" in found.verdict


def test_a_slow_run_has_an_upper_bound_only_if_it_is_alike_everywhere(rng):
    even = ar(0.9, SHAPE, rng)
    unequal = np.vstack([even[:3], ar(0.8, (1, 1000), rng)])
    assert diagnose(even).t_mix_upper < 40
    for draws, words in ((np.exp(even), "long tail"), (unequal, "different speeds")):
        found = diagnose(draws)
        assert found.t_mix_upper == np.inf
        assert words in found.verdict


def test_a_displaced_chain_does_not_excuse_its_own_r_hat(rng):
    found = diagnose(ar(0.7, SHAPE, rng) + 0.55 * np.eye(4, 1))
    assert "R-hat" in by_kind(found)["low_ess"].message.split("Worst:")[1]


def test_parameters_that_are_all_just_short_of_enough_ess_are_no_chance(rng):
    found = diagnose(ar(0.83, SHAPE, rng)[..., None] + np.arange(5))
    assert 322 < found.table["ess_bulk"].min() < 400
    assert len(by_kind(found)["low_ess"].variables) == 5


def test_a_long_t_relax_without_any_trace_is_a_fluke_among_many(rng):
    _, results = examine(
        select_draws(independent((4, 300), rng, 100)),
        method="calibrated",
        discretiser="auto",
        ci_prob=0.95,
        direction=False,
    )
    table = to_table(results)
    table.loc["x[7]", ["t_relax", "t_relax_lower", "ess_bulk", "ess_tail"]] = 40, 40, 1200, 1200
    assert not Screening(results, table).slow().any()
    table.loc["x[7]", "ess_tail"] = 600
    assert np.flatnonzero(Screening(results, table).slow()).tolist() == [7]
