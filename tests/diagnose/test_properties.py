"""What must hold of any diagnosis."""

import numpy as np
import pytest

from benchmarks.diagnosis import diagnose
from tests.diagnose.cases import CASES, diagnosed, seeds
from tests.diagnose.runs import arrays_of, text_of, with_stats


def renamed(posterior, rng):
    return {
        f"{letter}{name.upper()}": x
        for letter, (name, x) in zip("zyxwv", posterior.items(), strict=False)
    }


def reordered(posterior, rng):
    return dict(reversed(posterior.items()))


def rescaled(posterior, rng):
    return {name: x * 10.0 ** rng.integers(-5, 6) for name, x in posterior.items()}


def flattened(posterior, rng):
    return {
        f"{name}_{k}" if x.ndim > 2 else name: element
        for name, x in posterior.items()
        for k, element in enumerate(np.moveaxis(np.atleast_3d(x), -1, 0))
    }


def with_derived(posterior, rng):
    a, *_, b = (np.atleast_3d(x)[..., -1] for x in [*posterior.values()] * 2)
    squashed = np.tanh((a - a.mean()) / a.std())
    return posterior | {
        "total": a + 2 * b,
        "product": a * b,
        "squashed": squashed,
        "one": 0 * a + 1,
    }


def outline(diagnosis):
    return [(cause.kind, cause.action) for cause in diagnosis.causes]


@pytest.mark.parametrize("change", [renamed, reordered, rescaled, flattened, with_derived])
@pytest.mark.parametrize(
    "case", ["centred", "gibbs", "non-centred", "much data", "ridges", "wall", "runaway", "labels"]
)
def test_the_causes_do_not_depend_on_how_the_variables_are_written(case, change):
    posterior, stats = arrays_of(CASES[case][0](0))
    changed = change(posterior, np.random.default_rng(0))
    found = diagnose(with_stats(changed, **stats), direction=False)
    assert outline(found) == outline(diagnosed(case, 0))
    first = found.causes[0].variables[0].partition("[")[0]
    first = first[1:].lower() if change is renamed else first.partition("_")[0]
    assert first in CASES[case][2].split()


def test_a_name_keeps_its_case_in_every_sentence():
    posterior, _ = arrays_of(CASES["far start"][0](0))
    slow, _ = arrays_of(CASES["short steps"][0](0))
    text = text_of(diagnose({"Start": posterior["x"], "Noise": slow["x"]}, direction=False))
    assert "Without them, the run is only too short" in text
    assert "in Noise." in text
    assert "noise" not in text


def awkward(rng, shape):
    """Noise or a walk, at any magnitude, with ties, stalls or special values."""
    x = rng.standard_normal(shape)
    x = [x, x.cumsum(axis=1), np.abs(x), x.round(), x[:, :1] + 0 * x][rng.integers(5)]
    with np.errstate(over="ignore"):
        x = (
            np.exp(200 * x)
            if rng.random() < 0.15
            else x * 10.0 ** rng.choice([0, 0, -320, -200, 200, 307])
        )
    special = rng.choice([np.inf, -np.inf, 0, 1.7e308, -1.7e308])
    return np.where(rng.random(shape) < rng.choice([0, 0, 0.01, 0.5]), special, x)


@seeds
def test_no_finite_or_infinite_input_crashes_it_and_a_cause_has_a_variable(seed):
    rng = np.random.default_rng(seed)
    for _ in range(25):
        shape = rng.choice([1, 2, 4]), rng.choice([3, 60, 300])
        posterior = {name: awkward(rng, shape) for name in "abc"[: rng.integers(1, 4)]}
        if rng.random() < 0.5:
            posterior["v"] = awkward(rng, (*shape, 4))
        stats = {
            "lp": awkward(rng, shape),
            "energy": awkward(rng, shape),
            "diverging": rng.random(shape) < rng.choice([0, 0.01, 0.5, 1]),
            "acceptance_rate": rng.random(shape),
            "n_steps": rng.integers(0, rng.choice([1, 8, 1024]), shape),
        }
        stats = {name: x for name, x in stats.items() if rng.random() < 0.7}
        found = diagnose(with_stats(posterior, **stats))
        assert str(found).startswith(found.verdict[:20])
        assert all(cause.variables and cause.action for cause in found.causes)
        assert found.problems or not found.causes
