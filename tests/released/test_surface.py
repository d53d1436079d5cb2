"""A program written against a release keeps working: additions pass here, and a removal fails."""

import json
from unittest import mock

import numpy as np
import pytest
import xarray as xr

import arviz_mixtime as azm
from tests.released import record, runs
from tests.released.record import RELEASES, entries, recorded, run_command
from tests.released.runs import ar, small_run

SURFACES = [recorded(release, "surface") for release in RELEASES]


def assert_accepts_the_same_calls(now, then):
    by_position = [one for one in then if "POSITIONAL" in one[1]]
    assert now[: len(by_position)] == by_position
    assert [one for one in then if one not in now] == []
    added = [one for one in now if one not in then]
    assert all(default is not None or kind.startswith("VAR_") for _, kind, default in added)


def with_todays_defaults(path, arguments):
    """Two defaults of 0.1.0 have become None, which does what they did."""
    # None means the same dims wherever the data has them. As diagnose's precision, it gives the
    # attributes that 1.0 gave, and leaves the advice on precision unprinted.
    changed = {"sample_dims", "precision"} if path == "arviz_mixtime:diagnose" else {"sample_dims"}
    return [[*one[:2], "None"] if one[0] in changed else one for one in arguments]


@pytest.mark.parametrize(("release", "path", "then"), entries("surface", "objects"))
def test_names_arguments_and_fields(release, path, then):
    now = record.describe(record.look_up(path))
    assert path in record.public_objects()
    arguments = then.get("arguments", [])
    if release == "0.1.0":
        arguments = with_todays_defaults(path, arguments)
    assert_accepts_the_same_calls(now.get("arguments", []), arguments)
    for name, arguments in then.get("methods", {}).items():
        assert_accepts_the_same_calls(now["methods"][name], arguments)
    for part in ("bases", "attributes"):
        assert set(then.get(part, [])) <= set(now.get(part, []))
    assert then.get("members", {}).items() <= now.get("members", {}).items()


@pytest.mark.parametrize(("release", "kind", "columns"), entries("surface", "columns"))
def test_table_columns_and_rows(release, kind, columns):
    table = azm.summary(small_run(), kind=kind)
    assert [column for column in table.columns if column in columns] == columns
    assert list(table.index) == ["mu", "theta[A]", "theta[B]", "stuck", "fixed"]
    assert table["status"].tolist()[-3:] == ["ok", "stuck", "constant"]
    assert set(columns) <= set(azm.summary(small_run(), kind=kind, fmt="long").index)


def released_kinds(attribute):
    return sorted({kind for surface in SURFACES for kind in surface["kinds"][attribute]})


@pytest.mark.parametrize("kind", released_kinds("problems"))
def test_problem_kinds(kind):
    diagnosis = record.diagnosed(runs.PROBLEMS[kind], kind)
    assert isinstance(diagnosis, record.look_up("arviz_mixtime._diagnose:Diagnosis"))
    problem = {problem.kind: problem for problem in diagnosis.problems}[kind]
    assert isinstance(problem, record.look_up("arviz_mixtime._diagnose:Problem"))


@pytest.mark.parametrize("kind", released_kinds("causes"))
def test_cause_kinds(kind):
    causes = record.diagnosed(runs.CAUSES[kind], kind).causes
    assert isinstance({cause.kind: cause for cause in causes}[kind], azm.Cause)


@pytest.mark.parametrize(("release", "command", "flags"), entries("surface", "flags"))
def test_flags(release, command, flags):
    assert set(flags) <= set(record.flags(command.split()))


@pytest.fixture
def files(tmp_path):
    for name, phi in (("fast", 0), ("slow", 0.98)):
        run = xr.Dataset({"x": (("chain", "draw"), ar(phi, (4, 500), 0))})
        run.to_netcdf(tmp_path / f"{name}.nc", group="posterior", engine="h5netcdf")
    return tmp_path


def test_exit_statuses(files):
    assert run_command("--version") == (0, f"{azm.__version__}\n")
    assert run_command("diagnose", files / "fast.nc", "--precision", 2, "--no-direction")[0] == 0
    assert run_command("diagnose", files / "slow.nc")[0] == 1
    assert run_command("summary", files / "absent.nc")[0] == 2
    assert run_command("summary", files / "fast.nc", "--unknown")[0] == 2
    with mock.patch.object(np, "sort", side_effect=KeyboardInterrupt):
        assert run_command("summary", files / "fast.nc")[0] == 130


@pytest.mark.parametrize(
    ("method", "discretiser"),
    [
        ("calibrated", "auto"),
        ("certified", "quantile"),
        ("contraction", "quantile"),
        ("floor", "auto"),
        ("hsu", "uniform"),
        ("hsu-combined", "auto"),
    ],
)
def test_the_values_that_flags_take(files, method, discretiser):
    status, text = run_command(
        *("summary", files / "fast.nc", "--method", method, "--discretiser", discretiser),
        *("--var-names", "^x", "--filter-vars", "regex", "--group", "posterior", "--no-progress"),
        *("--sample-dims", "chain", "draw", "--ci-prob", 0.9, "--by-chain", "--kind", "all"),
        *("--format", "json"),
    )
    assert status == 0
    columns = {column for surface in SURFACES for column in surface["columns"]["all"]}
    assert {"variable", "chain", *columns} <= set(json.loads(text)[3])


@pytest.mark.parametrize("layout", ["stacked", "interleaved"])
def test_the_layouts_of_chains(tmp_path, layout):
    np.save(tmp_path / "flat.npy", ar(0, (600,), 0))
    status, text = run_command(
        *("summary", tmp_path / "flat.npy", "--chains", 3, "--layout", layout),
        *("--by-chain", "--format", "csv"),
    )
    assert (status, len(text.splitlines())) == (0, 1 + 3)
