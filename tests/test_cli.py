import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import arviz_mixtime as azm
from arviz_mixtime._cli import main
from benchmarks.chains import ar

SAMPLER_OUTPUT = Path(__file__).parents[2] / "shared" / "sampler-output"


@pytest.fixture
def run(tmp_path):
    rng = np.random.default_rng(0)
    draws = {
        "=good": ar(0, (4, 500), rng),
        "slow": ar(0.9999, (4, 500), rng),
        "fixed": np.ones((4, 500)),
    }
    dataset = xr.Dataset({name: (("chain", "draw"), values) for name, values in draws.items()})
    dataset.to_netcdf(tmp_path / "run.nc", group="posterior", engine="h5netcdf")
    return str(tmp_path / "run.nc")


def test_the_bundled_run_through_python_m():
    command = [sys.executable, "-m", "arviz_mixtime", "summary", "centered_eight"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout == f"{azm.summary('centered_eight')!r}\n"
    assert done.stderr == ""


def test_csv_keeps_full_precision_and_names_stay_text(run, tmp_path):
    assert main(["summary", run, "-o", str(tmp_path / "table.csv")]) == 0
    good, slow, _ = csv.DictReader((tmp_path / "table.csv").read_text().splitlines())
    assert good["variable"] == "'=good"
    assert float(good["gap"]) == azm.summary(run, var_names="=good")["gap"].item()
    assert float(slow["t_mix_upper"]) == np.inf


def test_json_is_strict_and_tells_infinity_from_missing(run, capsys):
    main(["summary", run, "--format", "json", "--by-chain", "--kind", "all"])
    rows = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    upper = {(row["variable"], row["chain"]): row["t_relax_upper"] for row in rows}
    assert (upper["slow", 3], upper["fixed", 0]) == ("inf", None)
    assert 1 <= upper["=good", 0] < 2


def test_diagnose_sets_the_exit_status(run, capsys):
    assert main(["diagnose", run, "--var-names", "=good", "fixed"]) == 0
    assert "No problem found" in capsys.readouterr().out
    assert main(["diagnose", run]) == 1


def test_report_writes_a_page(run, tmp_path):
    assert main(["report", run, "--var-names", "=good", "-o", str(tmp_path / "page.html")]) == 0
    assert "=good" in (tmp_path / "page.html").read_text()


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (["--method", "magic"], "'certified'"),
        (["--var-names", "nope"], "=good, slow, fixed"),
        (["--ci-prob", "95"], "between 0 and 1"),
        (["--group", "prior"], "posterior"),
        (["--filter-vars", "regex", "--var-names", "("], "("),
        (["-o", "no/such/folder/table.csv"], "does not exist"),
    ],
)
def test_bad_input_gets_a_message_and_status_2(run, extra, message, capsys):
    assert main(["summary", run, *extra]) == 2
    said = capsys.readouterr().err
    assert said.startswith("arviz-mixtime: error:")
    assert message in said


def test_the_input_is_never_overwritten(run, capsys):
    before = Path(run).read_bytes()
    assert main(["summary", run, "-o", run]) == 2
    assert Path(run).read_bytes() == before


@pytest.mark.skipif(not SAMPLER_OUTPUT.is_dir(), reason="needs the shared sampler output")
def test_every_real_run_gets_its_expected_outcome(capsys):
    with (SAMPLER_OUTPUT / "INDEX.tsv").open() as index:
        expected = {row["folder"]: row["expected"] for row in csv.DictReader(index, delimiter="\t")}
    said = {}
    for folder, outcome in expected.items():
        status = main(["summary", str(SAMPLER_OUTPUT / folder)])
        said[folder] = capsys.readouterr()
        assert status == (2 if outcome == "refuse" else 0), folder
        assert "unexpected" not in said[folder].err

    assert "copies" in said["identical-chains"].err
    assert "bad-draws-bern-4.csv) has 988" in said["ragged"].err
    assert "thin = 10" in said["thinned-warmup"].out
    assert said["matrix"].out.count("short") == 8
    switched = [line for line in said["label-switching"].out.splitlines() if line.startswith("mu")]
    assert [line.split()[3] for line in switched] == ["inf", "inf"]


def test_chains_and_their_layout(tmp_path, capsys):
    values = ar(0.5, (2, 200), np.random.default_rng(0))
    np.savetxt(path := str(tmp_path / "flat.csv"), values.T.ravel(), header="x", comments="")
    main(["summary", path, "--chains", "2", "--layout", "interleaved"])
    assert capsys.readouterr() == (f"{azm.summary(values)!r}\n", "")
    main(["diagnose", path, "--no-direction"])
    assert all("--layout interleaved" in " ".join(text.split()) for text in capsys.readouterr())
    assert main(["summary", path, "--layout", "stacked"]) == 2
    assert "--chains" in capsys.readouterr().err


@pytest.mark.parametrize(
    "words",
    [
        ["summary", "--by-chain"],
        ["summary", "--format=csv"],
        ["diagnose"],
        ["summary", "--group=y"],
    ],
)
def test_terminal_escapes_stay_text(tmp_path, capsys, words):
    clear, path = "\x1b[2J\x9b", tmp_path / "run\x1b.csv"
    rows = (f"c{clear}{i % 2},{i % 2 + i / 1000},{i * 7 % 11}\n" for i in range(200))
    path.write_text(f'chain,"x{clear}","t[\x07]"\n' + "".join(rows), encoding="utf-8")
    main([*words, str(path)])
    printed = "".join(capsys.readouterr())
    assert "\\x1b" in printed
    assert not set(printed) & {"\x1b", "\x9b", "\x07"}


def test_a_name_with_a_semicolon_is_quoted(tmp_path, capsys):
    np.savez(path := tmp_path / "run.npz", **{"a;=1+1": ar(0, (2, 50), np.random.default_rng(0))})
    main(["summary", str(path), "--format", "csv"])
    row = capsys.readouterr().out.splitlines()[1]
    assert next(csv.reader([row]))[0] == "a;=1+1"
    assert row.startswith('"a;=1+1",')


def test_a_column_needs_its_role(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["summary", "centered_eight", "--column", "weight"])
    assert "expected NAME=ROLE" in capsys.readouterr().err


@pytest.mark.parametrize(("error", "status"), [(KeyboardInterrupt, 130), (RuntimeError, 2)])
def test_a_failure_of_the_command_is_not_reported_as_a_problem_of_the_run(
    monkeypatch, error, status
):
    def fail(*args, **options):
        raise error

    monkeypatch.setitem(vars(azm), "diagnose", fail)
    assert main(["diagnose", "centered_eight"]) == status
