"""NUTS runs of other people's models, judged by the rules of their own README."""

import csv
from pathlib import Path

import pytest

from benchmarks.causes.score import variable_of
from benchmarks.diagnosis import diagnose

FOLDER = Path(__file__).parents[3] / "shared" / "real-runs"


def labels():
    if not FOLDER.is_dir():
        return []
    with open(FOLDER / "INDEX.tsv", encoding="utf-8") as index:
        return list(csv.DictReader(index, delimiter="\t"))


def check(label, found):
    assert bool(found.problems) == (label["verdict"] == "faulty") or label["verdict"] == "costly"
    causes = found.causes or [found.cost.cause] * (label["verdict"] == "costly")
    if label["non_centre"] == "no":
        assert "non_centre" not in [cause.action for cause in causes]
    if label["verdict"] == "sound" or (not causes and "none" in label["kinds"].split()):
        return
    first = causes[0]
    assert first.kind in label["kinds"].split()
    assert variable_of(first.variables[0]) in label["culprits"].split()
    assert set(map(variable_of, first.variables)) <= set(label["sampled"].split())
    assert label["non_centre"] != "yes" or first.action == "non_centre"


@pytest.mark.slow
@pytest.mark.parametrize("label", labels(), ids=lambda label: label["name"])
def test_the_diagnosis_is_the_labelled_one(label):
    check(label, diagnose(FOLDER / f"{label['name']}.nc"))
