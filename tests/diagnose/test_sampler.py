import numpy as np
import pytest

import arviz_mixtime as azm
from benchmarks.chains import ar
from benchmarks.diagnosis import diagnose
from tests.diagnose.runs import SHAPE, by_kind, flags, text_of, with_stats

RNG = np.random.default_rng(0)
GOOD = {"x": ar(0, SHAPE, RNG)}


def test_many_divergences_are_a_problem_and_void_the_bound():
    found = diagnose(with_stats(GOOD, diverging=flags(1200)))
    assert "1,200 of 4,000" in by_kind(found)["divergences"].message
    assert (found.t_mix_upper, found.causes) == (np.inf, [])
    assert "target_accept" in found.advice[0]


def test_a_stray_divergence_is_mentioned_unless_the_run_is_slow_too():
    found = diagnose(with_stats(GOOD, diverging=flags(2)))
    assert found.problems == []
    assert "2 of 4,000 transitions" in text_of(found)
    slow = {"x": ar(0.95, SHAPE, np.random.default_rng(0))}
    assert "divergences" in by_kind(diagnose(with_stats(slow, diverging=flags(2))))


def test_low_bfmi_names_its_chain():
    # E-BFMI is 2 (1 − φ) for an autoregression.
    energy = ar(0.5, SHAPE, np.random.default_rng(0))
    energy[2] = ar(0.93, (1, 1000), np.random.default_rng(1))
    problem = by_kind(diagnose(with_stats(GOOD, energy=energy)))["low_bfmi"]
    assert problem.chains == [2]
    assert float(problem.message.split("E-BFMI is ")[1][:4]) == pytest.approx(0.14, abs=0.05)


@pytest.mark.parametrize(
    ("stats", "attrs", "expected"),
    [
        ({"reached_max_treedepth": flags(400)}, None, True),
        ({"maxdepth_reached": flags(400)}, None, True),
        ({"reached_max_treedepth": flags(3)}, None, False),
        ({"tree_depth": 9 + flags(400)}, None, True),
        ({"tree_depth": 10 + flags(400)}, None, False),
        ({"tree_depth": 4 + flags(400)}, {"max_depth": 5}, True),
    ],
)
def test_tree_depth(stats, attrs, expected):
    assert ("max_depth" in by_kind(diagnose(with_stats(GOOD, attrs, **stats)))) == expected


def test_a_slow_log_density_slows_the_whole_run():
    found = diagnose(with_stats(GOOD, lp=ar(0.95, SHAPE, np.random.default_rng(0))))
    assert "the log density" in by_kind(found)["slow"].message
    assert found.t_relax_lower < 20 < found.t_relax_upper
    assert found.t_mix_lower > 5


def test_a_summary_closes_with_what_its_statuses_hide():
    assert "Take care" not in repr(azm.summary(GOOD))
    assert "7 of 4,000" in repr(azm.summary(with_stats(GOOD, diverging=flags(7))))
    slow = GOOD | {"y": ar(0.9, SHAPE, np.random.default_rng(0))}
    for by_chain in (False, True):
        assert "y mixes slowly" in repr(azm.summary(slow, by_chain=by_chain)).splitlines()[-1]


def test_each_chain_may_have_its_own_level_of_energy():
    energy = ar(0, SHAPE, np.random.default_rng(0)) + np.arange(4)[:, None]
    found = diagnose(with_stats(GOOD, energy=energy))
    assert (found.problems, found.t_mix) == ([], 1)


def test_an_unknown_limit_on_depth_is_not_taken_to_be_unreached():
    text = text_of(diagnose(with_stats(GOOD, tree_depth=5 - flags(6))))
    assert "3,994 of 4,000 transitions" in text
    assert "no tree at the greatest depth" not in text


def test_a_node_is_diagnosed_with_its_divergences_and_bare_draws_say_that_they_are_not():
    run = with_stats(GOOD, diverging=flags(400))
    assert "divergences" in by_kind(run.posterior.azmix.diagnose())
    assert "not checked" not in run.posterior.azmix.diagnose().verdict
    assert "Divergences were not checked" in run.posterior.to_dataset().azmix.diagnose().verdict
