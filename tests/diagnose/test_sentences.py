"""Every sentence that a diagnosis can hold is printed here, for some run."""

import ast
from pathlib import Path

import numpy as np

import arviz_mixtime as azm
from arviz_mixtime._diagnose import RULES
from benchmarks.chains import ar, blend
from benchmarks.diagnosis import diagnose
from benchmarks.direction import independent
from tests.diagnose import models
from tests.diagnose.cases import CASES, diagnosed
from tests.diagnose.runs import SHAPE, flags, metropolis, normal, text_of, with_stats
from tests.released.runs import OPTIONS, PROBLEMS

FOLDER = Path(azm.__file__).parent / "_diagnose"


def phrases(path):
    """The string literals with three words or more, but for docstrings and errors."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    silent = [
        x
        for x in ast.walk(tree)
        if isinstance(x, ast.Raise)
        or (isinstance(x, ast.Expr) and isinstance(x.value, ast.Constant))
    ]
    # These make errors or open old pickles, and have tests of their own.
    own_tests = ("given_names", "not_recorded", "__setstate__")
    silent += [x for x in ast.walk(tree) if getattr(x, "name", "") in own_tests]
    skipped = {node for one in silent for node in ast.walk(one)}
    found = (x.value for x in ast.walk(tree) if isinstance(x, ast.Constant) and x not in skipped)
    return {x.strip() for x in found if isinstance(x, str) and len(x.split()) > 2 and "{" not in x}


def further_runs():
    """Runs for the sentences that no model of `CASES` prints, some with options."""
    rng = np.random.default_rng(0)
    a, b, _ = ar(0, (3, *SHAPE), rng)
    slow, never = ar(0.97, SHAPE, rng), np.zeros(SHAPE, bool)
    yield from ((run(), OPTIONS.get(kind, {})) for kind, run in PROBLEMS.items())
    yield models.centred_long(0)
    yield models.dear_ridge(0)
    yield models.slow_regression(0)
    yield with_stats({"a": a, "b": b}, diverging=b > 2, acceptance_rate=0.99 + 0 * a)
    yield with_stats(
        {"a": a, "one": 0 * a, "rare": a > 3}, diverging=flags(2), tree_depth=5 - flags(6)
    )
    yield with_stats({"a": a}, reached_max_treedepth=flags(3))
    yield a * [[1], [1], [0], [1]]
    yield a + np.array([[0], [0], [0], [20]]) * (1 + slow)
    yield a + 8 * (slow > 0)
    yield a[:1, :1], {"sample_dims": ("chain", "draw")}
    yield a[:, :75]
    yield independent((64, 100), rng, 10, 0.5)
    yield independent(SHAPE, np.random.default_rng(0), 10, 0.8)
    yield a, {"method": "floor"}
    yield from ((a, {"precision": precision}) for precision in (0.001, 10))
    yield blend(0.1, 0.998, 0).draw(SHAPE, rng)
    yield metropolis(normal, np.full((4, 1), 100), 0.1)
    yield ar(0.3, (16, 1000), rng) + 1.2 * np.exp(-np.arange(1000) / 30)

    yield independent((1, 400), np.random.default_rng(0), 100, 0.4)
    # A faint trace whose t_relax has no upper bound, in a parameter whose t_mix has one.
    yield blend(0.1, 0.99, 0).draw((1, 4000), np.random.default_rng(1))
    # A slow trace in 40 parameters, too faint to be a problem.
    own = np.random.default_rng(0)
    faint = ar(0, (40, *SHAPE), own) + 0.04 * ar(0.9995, SHAPE, own)
    yield {"x": np.moveaxis(faint, 0, -1)}, {"direction": True}

    # Ridges that are curved, wide or of many effects.
    steps = {"n_steps": np.full(SHAPE, 255)}
    yield with_stats({"a": np.exp(a), "b": np.exp(b / 100 - a)}, diverging=a > 2, **steps)
    yield with_stats({"a": a, "b": a + b / 2}, diverging=a > 2)
    c, d = ar(0, (2, *SHAPE), rng)
    yield with_stats({"a": a, "b": a + b / 90, "c": c, "d": c + d / 70}, diverging=never, **steps)
    effects = rng.normal(0, 0.01, (*SHAPE, 6)) - a[..., None]
    yield with_stats({"mean": a, "effects": effects}, diverging=never, **steps)


def further_texts(monkeypatch):
    for run in further_runs():
        data, options = run if isinstance(run, tuple) else (run, {})
        yield text_of(diagnose(data, **{"direction": False} | options))
    yield from (repr(azm.summary(PROBLEMS[kind]())) for kind in ("slow", "low_bfmi"))
    monkeypatch.setattr("arviz_mixtime._diagnose._sample._MOST_PARAMETERS", 1)
    monkeypatch.setattr("arviz_mixtime._diagnose._assessment.MOST_VALUES", 10)
    yield text_of(diagnose(models.dear_ridge(0)))


def test_every_sentence_is_printed(monkeypatch):
    texts = [*(text_of(diagnosed(case, 0)) for case in CASES), *further_texts(monkeypatch)]
    # A picture names the cause's region, and has tests of its own.
    printed = " ".join([*texts, *(rule.region for rule in RULES.values())]).lower()
    written = {phrase for path in FOLDER.rglob("*.py") for phrase in phrases(path)}
    assert len(written) > 150
    assert sorted(x for x in written if x.lower() not in printed) == []
