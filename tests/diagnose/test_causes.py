import numpy as np
import pytest

import arviz_mixtime as azm
from benchmarks.chains import ar, blend
from benchmarks.diagnosis import diagnose
from tests.diagnose import models
from tests.diagnose.cases import CASES, diagnosed, seeds
from tests.diagnose.runs import (
    SHAPE,
    arrays_of,
    by_kind,
    flags,
    metropolis,
    normal,
    text_of,
    with_stats,
)


def kinds(draws):
    return [cause.kind for cause in diagnose(draws, direction=False).causes]


@seeds
@pytest.mark.parametrize("case", CASES)
def test_the_first_cause_is_the_one_built_in(case, seed):
    _, kind, culprits, action, words = CASES[case]
    found = diagnosed(case, seed)
    cause = found.causes[0]
    assert (cause.kind, cause.action) == (kind, action)
    assert cause.variables[0].partition("[")[0] in culprits.split()
    assert words in f"{cause.evidence} {cause.cure}"
    assert {one.kind for one in found.causes} == {kind}
    assert all(set(one.variables) <= set(found.table.index) for one in found.causes)
    assert found.problems
    if kind not in ("ridge", "small_steps"):
        assert (found.grade, found.t_mix_upper) == ("unreliable", np.inf)


def test_the_centred_schools_are_a_funnel_in_tau():
    found = azm.diagnose("centered_eight")
    (cause,) = found.causes
    assert (cause.kind, cause.variables[0]) == ("funnel", "tau")
    assert sorted(cause.variables[1:]) == sorted(found.table.filter(like="theta", axis=0).index)
    assert cause.region[0] == -np.inf
    assert 0.5 < cause.region[1] < 3
    assert found.more_draws_to_bound is None
    assert str(found).splitlines().index("Problems") <= 12


@seeds
def test_a_long_run_that_is_turned_back_from_the_neck_is_still_biased(seed):
    run = models.centred_long(seed)
    # tau's density in closed form, with the effects integrated out.
    tau, y = np.linspace(0, 10, 10_001), models.observations(20, 1.3)
    density = np.exp(-(20 * np.log1p(tau**2) + y @ y / (1 + tau**2) + tau**2 / 4) / 2)
    assert density[tau < np.quantile(run.posterior["tau"], 0.01)].sum() / density.sum() > 0.02
    stats = {name: x.values for name, x in run.sample_stats.items() if name != "diverging"}
    posterior = {name: x.values for name, x in run.posterior.items()}
    found = diagnose(with_stats(posterior, **stats), direction=False)
    assert (found.grade, found.causes[0].action) == ("unreliable", "non_centre")
    assert by_kind(found)["cut_off"].variables == ["tau"]
    assert "lack the smallest values of tau" in found.causes[0].evidence
    assert found.advice == []


@seeds
def test_centred_effects_with_enough_data_are_sound(seed):
    found = diagnose(models.centred(seed, spread=3), direction=False)
    assert (found.grade, found.problems, found.causes, found.cost.cause) == ("usable", [], [], None)


@seeds
def test_steps_that_are_short_already_are_not_advised(seed):
    run = models.non_centred(seed).copy(deep=True)
    run.sample_stats["acceptance_rate"].values[:] = 0.99
    found = diagnose(run, direction=False)
    assert [cause.action for cause in found.causes] == ["prior"]
    assert "target_accept" not in text_of(found)


@seeds
def test_separate_ridges_are_both_reported_the_longer_first(seed):
    causes = diagnosed("ridges", seed).causes
    assert [sorted(cause.variables) for cause in causes] == [["a", "b"], ["c", "d"]]
    assert float(causes[1].evidence.split("correlation ")[1][:4]) == pytest.approx(0.97, abs=0.02)


@seeds
def test_a_funnel_is_found_within_one_of_two_modes(seed):
    posterior = {name: x.values for name, x in models.gibbs_funnel(seed).posterior.items()}
    assert kinds(posterior | {"a": models.two_modes(seed).posterior["a"].values}) == [
        "modes",
        "funnel",
    ]


@seeds
def test_a_ridge_that_only_costs_is_no_problem(seed):
    found = diagnose(models.dear_ridge(seed))
    assert (found.problems, found.causes, found.grade) == ([], [], "usable")
    assert sorted(found.cost.cause.variables) == ["a", "b"]
    # The spread of a over that of a given b is 1 / √(1 − ρ²).
    length = found.cost.cause.evidence.split("ridge is ")[1].split()[0]
    assert float(length) == pytest.approx(50, rel=0.1)
    # NUTS takes 3 to 7 gradients a draw on two uncorrelated parameters, and mixes in 2 draws.
    assert 6 <= found.cost.gradients / found.cost.saving <= 14
    assert "costly, at 255 gradients a draw" in text_of(found)
    assert diagnosed("full trees", seed).verdict.startswith("The draws are usable")


@seeds
def test_no_saving_is_promised_while_another_fault_remains(seed):
    posterior, stats = arrays_of(models.dear_ridge(seed))
    found = diagnose(
        with_stats(posterior | {"c": arrays_of(models.two_modes(seed))[0]["a"]}, **stats)
    )
    assert (found.causes[0].kind, found.cost.cause.kind) == ("modes", "ridge")
    assert np.isnan(found.cost.saving)
    assert "times faster" not in text_of(found)


@seeds
def test_a_ridge_that_the_sampler_does_not_pay_for_is_not_its_own(seed):
    run = models.dear_ridge(seed).copy(deep=True)
    run.sample_stats["n_steps"].values[:] = 3
    assert diagnose(run).cost.cause is None


@seeds
@pytest.mark.parametrize("shape", [(*SHAPE, 20), (4, 500, 3), (1, 2000, 2)])
def test_random_walks_show_no_shape(shape, seed):
    walks = np.random.default_rng(seed).standard_normal(shape).cumsum(axis=1)
    assert set(kinds(walks)) <= {"small_steps"}


@seeds
def test_one_stray_chain_in_32_is_named_alone(seed):
    draws = ar(0.3, (32, 200), np.random.default_rng(seed))
    draws[7] += 8
    with pytest.warns(azm.MixtimeWarning, match="Stuck: chain 7, in x"):
        found = azm.diagnose(draws)
    assert found.unlike_chains == [7]
    assert [cause.kind for cause in found.causes] == ["modes"]


@seeds
def test_a_slow_log_scale_is_no_heavy_tail_but_two_long_tails_are(seed):
    rng = np.random.default_rng(seed)
    assert "heavy_tail" not in kinds(np.exp(ar(0.95, SHAPE, rng)))
    assert kinds(np.sinh(2 * ar(0.94, SHAPE, rng))) == ["heavy_tail"]


@seeds
def test_drifting_chains_are_told_that_more_draws_help(seed):
    found = diagnose(metropolis(normal, [[-2], [-0.7], [0.7], [2]], 0.01, seed=seed))
    assert [cause.kind for cause in found.causes] == ["small_steps"]
    assert found.more_draws_to_bound > 0
    assert "will not cure" not in text_of(found)


@seeds
def test_no_cause_is_given_where_none_fits(seed):
    rng = np.random.default_rng(seed)
    frozen = ar(0, SHAPE, rng)
    frozen[1] = 0.3
    faint, unmoved = diagnose(blend(0.3, 0.97, 0).draw(SHAPE, rng)), diagnose(frozen)
    assert (faint.causes, unmoved.causes) == ([], [])
    assert (faint.grade, unmoved.grade) == ("short", "unreliable")
    assert "never moved in chain 1." in unmoved.advice[0]


@seeds
def test_without_a_cause_the_place_of_the_divergences_is_given(seed):
    a, b = ar(0, (2, *SHAPE), np.random.default_rng(seed))
    gathered = diagnose(
        with_stats({"a": a, "b": b}, diverging=(b > 1.5) & (np.eye(4)[3, :, None] > 0))
    )
    assert gathered.causes == []
    assert "of them in chain 3. They gather where b is high: around" in text_of(gathered)
    scattered = diagnose(with_stats({"a": a, "b": b}, diverging=flags(100)))
    assert "in every chain. They gather at no end" in text_of(scattered)


@seeds
def test_chains_stranded_at_a_low_density_are_in_a_mode_however_slowly_they_move(seed):
    rng = np.random.default_rng(seed)
    a, lp = 2 + 0.1 * ar(0.5, (16, 300), rng), -rng.chisquare(3, (16, 300)) / 2
    a[[3, 9]], lp[[3, 9]] = 0.01 + 1e-3 * ar(0.999, (2, 300), rng), lp[[3, 9]] - 150
    (cause,) = diagnose(with_stats({"a": a}, lp=lp)).causes
    assert (cause.kind, cause.action) == ("modes", "better_start")
    assert "holds chain 3, chain 9" in cause.evidence


@seeds
@pytest.mark.parametrize("valley", [False, True])
def test_a_dip_that_is_crossed_parts_modes_only_if_the_log_density_dips_too(valley, seed):
    causes = diagnose(models.lingering(seed, valley), direction=False).causes
    assert ("modes" in [cause.kind for cause in causes]) == valley
