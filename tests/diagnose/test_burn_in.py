import numpy as np
import pytest

from arviz_mixtime._diagnose._burn_in import find_bad_start
from benchmarks.chains import ar
from benchmarks.diagnosis import diagnose
from tests.diagnose.runs import SHAPE, by_kind, metropolis, normal


def bad_start(block):
    lengths = np.full(block.shape[1], block.shape[2])
    return find_bad_start([(list(map(str, range(len(block)))), block)], lengths, len(block))


def test_dropping_the_advised_draws_leaves_a_sound_run():
    draws = metropolis(normal, np.full((4, 1), 100), 2.4, 2000)
    found = diagnose(draws)
    assert list(by_kind(found)) == [cause.kind for cause in found.causes] == ["burn_in"]
    assert found.distrust == found.burn_in <= 500
    assert draws[:, found.burn_in :].std() == pytest.approx(1, abs=0.1)
    assert diagnose(draws[:, found.burn_in :]).problems == []


def test_what_remains_after_the_start_is_reported_too(rng):
    draws = {"a": ar(0, SHAPE, rng) + 50 * 0.5 ** np.arange(1000), "b": ar(0.95, SHAPE, rng)}
    found = diagnose(draws, direction=False)
    assert [cause.kind for cause in found.causes] == ["burn_in", "small_steps"]
    assert by_kind(found)["slow"].variables == ["b"]


def test_chains_that_never_arrive_get_no_number_to_drop():
    found = diagnose(metropolis(normal, np.full((4, 1), 100), 0.1))
    assert (found.burn_in, found.distrust) == (0, 1000)
    assert "Warm up" in found.causes[0].cure


def test_one_far_chain_or_a_slight_drift_in_all_is_found(rng):
    block = ar(0.3, (50, *SHAPE), rng)
    block[7, 2] += 40 * 0.8 ** np.arange(1000)
    block[9] += 1.5 * np.exp(-np.arange(1000) / 60)
    assert sorted(bad_start(block).labels) == ["7", "9"]


@pytest.mark.parametrize("phi", [0, 0.9, 0.995])
@pytest.mark.parametrize("shape", [(4, 500), (1, 1000), (32, 60)])
def test_stationary_chains_have_no_bad_start(phi, shape, rng):
    x = ar(phi, (100, *shape), rng)
    for block in (x, np.exp(2 * x), x > 2, x.round()):
        assert bad_start(block.astype(float)) is None
