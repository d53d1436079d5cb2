"""The whole run's bounds agree with the lines under them, and claim no proof that they lack."""

import re

import numpy as np
import pytest

import arviz_mixtime as azm
from benchmarks.chains import ar, blend, oscillator
from benchmarks.diagnosis import diagnose
from tests.diagnose import models
from tests.diagnose.cases import CASES, diagnosed
from tests.diagnose.runs import SEEDS, SHAPE, by_kind, metropolis, normal, text_of
from tests.released.runs import PROBLEMS

pytestmark = pytest.mark.filterwarnings("ignore::arviz_mixtime.MixtimeWarning")


def numbers(text):
    without_labels = re.sub(r"\w\[.*?\]", "", text)
    return {x.replace(",", "") for x in re.findall(r"\d[\d,.]*\d|\d", without_labels)}


def assert_traceable(found):
    times = re.search(r"The sampler (forgets|needs).*?(\)|draws? to forget)", found.verdict)
    assert numbers(times[0] if times else "") <= numbers(" ".join(found.findings))


@pytest.mark.parametrize("case", CASES)
def test_each_time_in_the_verdict_stands_in_a_line_under_it(case):
    assert_traceable(diagnosed(case, 0))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_run_far_slower_than_its_parameters_says_why(seed):
    found = diagnose(blend(0.1, 0.995, 0).draw((4, 10_000), np.random.default_rng(seed)))
    assert found.t_mix > 20 * found.table["t_mix"].max()
    assert "keeps a faint memory" in text_of(found)
    assert_traceable(found)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_slow_run_loses_its_upper_bound_where_the_volume_changes(seed):
    changing, even = (diagnose(models.slow_regression(seed, x)) for x in (0.1, 0))
    assert changing.t_mix_upper == np.inf
    assert "narrows along" not in even.verdict


@pytest.mark.parametrize("seed", SEEDS)
def test_many_short_chains_raise_an_alarm_only_if_something_is_wrong(seed):
    rng = np.random.default_rng(seed)
    sound = ar(0.5, (8, 256, 20), rng)
    assert sum(bool(diagnose(draws).problems) for draws in sound) <= 1
    assert diagnose(sound[0] + 0.5 * rng.normal(size=(256, 1))).problems
    assert "stuck" in by_kind(diagnose(sound[0] + 8 * np.eye(256, 1)))
    assert "slow" in by_kind(diagnose(ar(0.95, (256, 20), rng)))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_drift_from_the_start_is_no_rotation(seed):
    rng = np.random.default_rng(seed)
    drifting = ar(0.5, (32, 1000), rng) + 30 * np.exp(-np.arange(1000) / 40)
    with pytest.warns(azm.MixtimeWarning, match="drift away from their start"):
        assert azm.summary(drifting)["status"].item() == "short"
    assert "not_reversible" not in by_kind(diagnose(drifting))
    assert azm.summary(oscillator(0.95, 40, SHAPE, rng))["status"].item() == "not_reversible"


def test_nothing_is_called_proved_after_a_start_chosen_from_the_draws():
    found = diagnose(metropolis(normal, np.full((4, 1), 100), 2.4), method="floor")
    assert found.burn_in > 0
    assert "chosen by looking at them" in text_of(found)
    assert "Proved" not in text_of(found)


def test_fitted_bins_are_not_called_both_proved_and_uncovered():
    text = text_of(diagnose(ar(0, SHAPE, np.random.default_rng(0)), method="certified"))
    assert "The proof does not cover x" in text
    assert "bounds are proved" not in text


@pytest.mark.parametrize("kind", ["divergences", "low_bfmi", "stuck", "unlike_chain"])
def test_a_summary_warns_where_a_diagnosis_withdraws_its_bound(kind):
    assert diagnose(PROBLEMS[kind]()).t_mix_upper == np.inf
    assert "Take care" in repr(azm.summary(PROBLEMS[kind]()))


def test_a_diagnosis_tells_of_no_rotation_that_its_table_lacks():
    rng = np.random.default_rng(0)
    draws = np.vstack([oscillator(0.6, 4, (1, 1000), rng), rng.normal(size=(31, 1000))])
    assert azm.summary(draws, by_chain=True)["status"].iloc[0] == "not_reversible"
    found = diagnose(draws)
    assert found.table["status"].item() != "not_reversible"
    assert "rotate" not in text_of(found)
