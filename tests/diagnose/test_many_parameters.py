"""What `diagnose` spares itself on a large run, and that this changes no verdict."""

import numpy as np
import pytest

import arviz_mixtime as azm
from arviz_mixtime._diagnose import _assessment, examine
from arviz_mixtime._pipeline import _selection
from arviz_mixtime.io import select_draws
from benchmarks.chains import ar


def with_odd_chains(rng, phi):
    """One chain is slower, wider, elsewhere or drifting in some parameters, by various amounts."""
    values = ar(phi, (120, 4, 600), rng)
    for row, size in enumerate(np.linspace(0.3, 1, 8)):
        values[row, 0] = ar(1 - (1 - phi) * 0.03**size, (600,), rng)
        values[10 + row, 1] *= 1 + size
        values[20 + row, 2] += size
        values[30 + row, 3] += size * np.linspace(-1, 1, 600)
    return np.moveaxis(values, 0, -1)


@pytest.mark.parametrize("phi", [0, 0.6])
def test_singling_out_parameters_finds_what_estimating_every_chain_does(phi, rng, monkeypatch):
    draws = select_draws(with_odd_chains(rng, phi))
    options = {"method": "calibrated", "discretiser": "auto", "ci_prob": 0.95, "direction": False}
    spared, results = examine(draws, every_chain=False, **options)
    monkeypatch.setattr(_selection, "_MANY", 1000)
    thorough = examine(draws, **options)[0]
    assert "unlike_chain" in {problem.kind for problem in spared.problems}
    assert spared.problems == thorough.problems
    assert spared.verdict == thorough.verdict
    assert np.isnan(results.flat["by_chain"][40:, 0, 0]).mean() > 0.8


def test_a_run_too_large_to_search_whole_is_searched_in_part(rng, monkeypatch):
    monkeypatch.setattr(_assessment, "MOST_VALUES", 8 * 2000 * 20)
    slow = ar(0.98, (4, 500), rng)[..., None]
    run = {"a": rng.normal(size=(4, 500, 5)) + slow, "b": rng.normal(size=(4, 500, 300))}
    found = azm.diagnose(run, sampled=["a", "b"])
    assert found.direction["parameter"].values.tolist() == [
        *(f"a[{i}]" for i in range(5)),
        *(f"b[{i}]" for i in range(15)),
    ]
    assert len(found.table) == 305
    text = " ".join(found.limits)
    assert "among 20 of 305 parameters, leaving out the later elements of b." in text
    assert "Causes were sought in 200 of the 305 sampled parameters" in text


def test_warm_up_does_not_repeat_the_search_for_a_direction(rng, monkeypatch):
    searched, search = [], _assessment.find_direction

    def counted(draws, *args):
        searched.append(draws.dataset.sizes["draw"])
        return search(draws, *args)

    monkeypatch.setattr(_assessment, "find_direction", counted)
    values = rng.normal(size=(4, 600, 3)) + 40 * 0.8 ** np.arange(600)[:, None]
    found = azm.diagnose(values)
    assert found.burn_in > 0
    assert searched == [600 - found.burn_in]
