"""A study rewrites its page of the manual one part at a time."""

import sys

import pytest

from benchmarks import calibration, pages


@pytest.fixture
def run_study(tmp_path, monkeypatch):
    monkeypatch.setattr(pages, "CHECKOUT", tmp_path)
    (tmp_path / "docs").mkdir()

    def run(label, *arguments):
        # The parts of a real study, with their tables replaced by a label.
        monkeypatch.setattr(calibration, "_coverage", lambda chains, _: print(label, len(chains)))
        monkeypatch.setattr(sys, "argv", ["study", *arguments])
        pages.write_page("page", calibration.reference, calibration.further)
        return (tmp_path / "docs" / "tables" / "page.md").read_text(encoding="utf-8")

    return run


def test_running_one_part_keeps_the_others(run_study):
    first = run_study("old")
    assert "`python -m benchmarks.calibration further`" in first
    further = len(calibration.FURTHER)
    assert run_study("new", "further") == first.replace(f"old {further}", f"new {further}") != first


def test_renewing_the_text_runs_nothing(run_study, monkeypatch):
    first = run_study("old")
    assert run_study("new", "--text") == first
    monkeypatch.setattr(calibration.further, "__doc__", "Another heading.")
    assert "## Another heading\n" in run_study("new", "--text")
