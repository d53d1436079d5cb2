"""The default method against chains whose answers are known."""

import numpy as np
import pytest

from arviz_mixtime import MixtimeWarning
from arviz_mixtime.estimators import Status, calibrated
from benchmarks import finite_chains
from benchmarks.calibration import chain_t_mix, covers, estimate_runs
from benchmarks.chains import FURTHER, REFERENCE, ar, oscillator
from benchmarks.tables import holds

HARD = ("two-speeds", "faint", "funnel")
IN_A_TAIL = ("rwm-tuned", "rwm-timid", "rwm-skewed")


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def test_reference_chains_have_the_published_relaxation_times():
    known = {"rwm-tuned": 2.9, "rwm-timid": 12.2, "rwm-bimodal": 20.7, "rwm-skewed": 7}
    known |= {"birth-death": 10.5, "lazy": 10, "sticky": 6.25}
    for name, time in known.items():
        assert REFERENCE[name].t_relax == pytest.approx(time, rel=0.02)


@pytest.mark.parametrize("name", REFERENCE)
def test_an_ordinary_run_is_covered_centred_and_narrow(name, rng):
    chain = REFERENCE[name]
    result, time = estimate_runs(chain.draw((400, 4, 1000), rng)), chain.t_relax
    widest = 10 if name in ("faint", "funnel") else 1.7 if time <= 3 else 3 if time <= 13 else 7
    widest *= 1.5 if name in IN_A_TAIL else 1

    assert covers(result, chain).mean() >= (0.90 if name in HARD else 0.92)
    assert np.median(result.t_relax) == pytest.approx(time, rel=0.2 if name in HARD else 0.15)
    assert np.median(result.t_relax_upper / result.t_relax_lower) <= widest
    assert np.mean(result.status == Status.not_reversible) <= 0.01
    if chain.matrix is not None:
        truth = finite_chains.truth(chain.matrix)
        assert holds(result, truth, ["pi_min"]).mean() >= 0.92
        assert holds(result, truth, ["t_mix"]).mean() >= 0.92


@pytest.mark.parametrize("name", ["ar(0.9)", "rwm-bimodal", "two-speeds", "lazy"])
def test_one_chain_is_covered(name, rng):
    chain = REFERENCE[name]
    assert covers(estimate_runs(chain.draw((400, 1, 1000), rng)), chain).mean() >= 0.9


@pytest.mark.parametrize("name", ["rwm-tuned", "two-speeds"])
def test_a_long_run_is_narrower_and_still_covered(name, rng):
    chain = REFERENCE[name]
    draws = chain.draw((60, 4, 10_000), rng)
    long, short = estimate_runs(draws), estimate_runs(draws[..., :1000])

    assert covers(long, chain).mean() >= 0.9
    widths = [np.mean(one.gap_upper - one.gap_lower) for one in (long, short)]
    assert widths[0] < 0.8 * widths[1]


@pytest.mark.parametrize("by_chain", [False, True])
def test_independent_draws_are_called_quick(by_chain, rng):
    result = estimate_runs(rng.standard_normal((800, 4, 1000)), by_chain=by_chain)
    assert np.mean((result.status == Status.ok) & (result.t_mix_upper <= 2)) >= 0.99


def test_the_interval_follows_ci_prob(rng):
    chain = REFERENCE["ar(0.9)"]
    draws = chain.draw((300, 4, 1000), rng)
    low, high = (estimate_runs(draws, ci_prob=level) for level in (0.8, 0.99))

    assert 0.8 <= covers(low, chain).mean() < 0.97 < covers(high, chain).mean()
    assert (high.gap_lower <= low.gap_lower).all()
    assert (high.gap_upper >= low.gap_upper).all()


@pytest.mark.parametrize("phi", [0, 0.9])
@pytest.mark.parametrize(("n_chains", "n_away"), [(2, 1), (4, 1), (4, 2), (7, 3), (40, 1)])
def test_chains_in_separate_modes_are_stuck(phi, n_chains, n_away, rng):
    draws = ar(phi, (20, n_chains, 1000), rng)
    draws[:, :n_away] += 12
    result = estimate_runs(draws)

    assert (result.status == Status.stuck).all()
    assert np.isinf(result.t_mix_upper).all()
    assert np.isfinite(result.t_mix_lower).all()


@pytest.mark.parametrize(("shift", "scale"), [(2, 1), (0.7, 1), (0, 3)])
def test_a_chain_that_overlaps_the_others_but_differs_leaves_no_bound(shift, scale, rng):
    draws = rng.standard_normal((100, 4, 1000))
    draws[:, 0] = shift + scale * draws[:, 0]
    assert np.isinf(estimate_runs(draws).t_mix_upper).all()


@pytest.mark.parametrize(("modulus", "period"), [(0.95, 3), (0.95, 8), (0.95, 40), (0.99, 100)])
def test_an_oscillation_is_flagged(modulus, period, rng):
    result = estimate_runs(oscillator(modulus, period, (30, 4, 1000), rng))
    assert (result.status == Status.not_reversible).all()


@pytest.mark.parametrize("cycle", [(3, 0.9, 0), (8, 0.6, 0.1), (30, 0.3, 0.2)])
def test_a_drifting_walk_on_a_cycle_is_flagged(cycle, rng):
    states = finite_chains.simulate(finite_chains.cycle(*cycle), (50, 4, 1000), rng)
    with pytest.warns(MixtimeWarning, match="rotate"):
        result = calibrated(states)
    assert np.mean(result.status == Status.not_reversible) >= 0.9


def test_a_few_brief_visits_do_not_show_that_a_state_is_always_left_quickly():
    path = np.zeros(4000, dtype=int)
    path[[700, 2900]] = 1
    # Two exits in two visits happen a quarter of the time at an exit probability of 0.5.
    assert calibrated(path).gap_lower < 0.5


def test_one_long_stall_raises_the_lower_end(rng):
    draws = rng.standard_normal((20, 4, 1000))
    draws[:, 1, 400:600] = -3
    # At t_relax = 10, a stall of 200 somewhere in the run has a chance below 4000 · 0.91^199.
    assert (estimate_runs(draws).t_relax_lower > 10).all()


def test_a_declared_state_that_was_never_seen_leaves_no_bound(rng):
    path = rng.integers(3, size=2000)
    assert calibrated(path).status == Status.ok
    declared = calibrated(path, n_states=4)
    assert (declared.status, declared.pi_min, declared.t_mix_upper) == (Status.short, 0, np.inf)


def test_the_states_names_do_not_matter(rng):
    states = finite_chains.simulate(finite_chains.birth_death(), (4, 1000), rng)
    first, second = calibrated(states), calibrated(np.array([40, -3, 7, 0, 12])[states])
    for name, value in vars(first).items():
        assert getattr(second, name) == pytest.approx(value, rel=1e-9)


@pytest.mark.slow
def test_a_thousand_states(rng):
    result = calibrated(finite_chains.simulate(finite_chains.lazy(1000, 0.5), (200_000,), rng))
    assert result.n_states == 1000
    assert result.gap_lower <= 0.5 <= result.gap_upper


@pytest.mark.parametrize("name", ["rwm-gamma", "rwm-laplace", "close-speeds"])
def test_a_crowd_of_similar_speeds_is_covered(name, rng):
    chain = FURTHER[name]
    assert covers(estimate_runs(chain.draw((500, 4, 1000), rng)), chain).mean() >= 0.9


def test_a_decay_too_faint_to_measure_gets_no_wild_estimate(rng):
    shape = (500, 4, 1000)
    result = estimate_runs(rng.standard_t(5, shape) * np.exp(0.3 * ar(0.65, shape, rng)))

    # The true t_relax is 2.9.
    assert result.t_relax.max() < 20
    assert result.t_mix_upper.max() <= 5


def test_an_unbounded_t_relax_leaves_a_quick_parameter_its_t_mix(rng):
    result = estimate_runs(FURTHER["very-faint"].draw((100, 4, 1000), rng))
    short = result.status == Status.short

    assert short.sum() >= 10
    assert np.isinf(result.t_relax_upper[short]).all()
    assert np.mean(result.t_mix_upper[short] <= 3) >= 0.9


@pytest.mark.parametrize("phi", [0.5, 0.9])
def test_a_hundred_draws_do_not_pass_for_quick(phi, rng):
    result = estimate_runs(ar(phi, (300, 1, 100), rng))
    assert np.mean(result.t_relax_upper < 1 / (1 - phi)) <= 0.1


@pytest.mark.parametrize("share", [0.3, 0.4, 0.5])
def test_eigenvalues_that_cancel_at_lag_one_do_not_pass_for_a_slow_one(share, rng):
    shape = (300, 4, 1000)
    # Two values leave no function that separates the two, as under Gibbs flips.
    result = estimate_runs(
        share**0.5 * ar(0.5, shape, rng) + (1 - share) ** 0.5 * ar(-0.5, shape, rng) > 0
    )

    assert np.mean((result.t_relax_lower <= 2) & (result.t_relax_upper >= 2)) >= 0.92
    assert np.quantile(result.t_relax_lower, 0.99) < 2.5
    assert np.quantile(result.t_relax, 0.99) < 6
    assert np.mean(result.status == Status.ok) >= 0.95


def test_two_separate_modes_are_covered_on_a_long_run(rng):
    # Leaving with probability 0.025 gives d(t) = 0.95^t / 2, which passes 1/4 at 14.
    result = estimate_runs(FURTHER["two-modes"].draw((60, 4, 10_000), rng))
    assert np.mean((result.t_mix_lower <= 14) & (result.t_mix_upper >= 14)) >= 0.9


def test_one_short_chain_covers_a_slow_tail(rng):
    draws = FURTHER["folded"].draw((1500, 1, 1000), rng)
    result, truth = estimate_runs(draws), chain_t_mix(FURTHER["folded"], draws)
    assert np.mean((result.t_mix_lower <= truth) & (truth <= result.t_mix_upper)) >= 0.9


def test_among_many_rare_indicators_no_stay_passes_for_slowness(rng):
    result = estimate_runs((rng.random((2000, 4, 1000)) < 0.01).astype(int))
    assert result.t_relax_lower.max() < 2


def test_a_long_stay_gives_an_estimate_above_its_lower_bound(rng):
    draws = rng.normal(size=(20, 4, 1000))
    draws[:, 0, 300:400] = draws[:, 0, [300]]
    result = estimate_runs(draws)
    assert (result.t_relax_lower > 2).all()
    assert (result.t_relax > 1.1 * result.t_relax_lower).all()


def test_the_lower_bound_allows_for_a_dip_at_an_odd_lag(rng):
    # Here d(5) is below 1/4 and d(6) is very near it, so t_mix is 5 or 7, but never 6.
    result = estimate_runs(FURTHER["antithetic-and-slow"].draw((30, 4, 10_000), rng))
    assert np.mean((result.t_mix_lower <= 5) & (result.t_mix_upper >= 7)) >= 0.8
