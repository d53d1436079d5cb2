import gzip
import os
import pickle

import pytest
from numpy.testing import assert_array_equal

from arviz_mixtime import MixtimeWarning
from arviz_mixtime.io import load
from tests.io.reading import select_draws
from tests.io.stan_files import expected, stan_text


@pytest.fixture
def folder(write, tmp_path):
    for chain in range(11):
        write(stan_text(chain=chain), f"out_{chain + 1}.csv")
    write(stan_text("mu,p_mu,g_mu"), "out_diagnostic.csv")
    write("name,thread_id,total_time\nlik,1,0.2\n", "profile.csv")
    write("Iteration: 1 / 2000", "out-stdout.txt")
    write("Iteration: 1 / 2000", "out_stdout_1.txt")
    write("{}", "out_1_config.json")
    write(b"\0\5\26\7\0\2", "._out_1.csv")
    return tmp_path


@pytest.mark.parametrize(
    "spell", [str, lambda path: path / "*.csv", lambda path: path.glob("out*.csv")]
)
def test_chain_files_in_natural_order_without_companions(folder, spell):
    values = load(spell(folder)).posterior["mu"]
    assert_array_equal(values, [expected(6, chain) for chain in range(11)])


def test_a_list_keeps_its_order(folder):
    values = load([folder / "out_3.csv", str(folder / "out_1.csv")]).posterior["mu"]
    assert_array_equal(values, [expected(6, 2), expected(6, 0)])


def test_a_name_with_brackets_is_not_a_glob(write):
    path = write(gzip.compress(stan_text().encode()), "run[1].csv.gz")
    for source in (path, path.parent):
        assert_array_equal(select_draws(source).dataset["mu"], [expected(6)])


def test_other_tables_beside_stan_files(folder, write):
    data = write("y,x\n1,2\n", "data.csv")
    with pytest.warns(MixtimeWarning, match=r"not Stan output: data\.csv"):
        assert load(folder).posterior.sizes["chain"] == 11
    with pytest.raises(ValueError, match="different kinds"):
        load([folder / "out_1.csv", data])


def test_a_diagnostic_file_alone_is_refused(folder):
    with pytest.raises(ValueError, match="diagnostic or profile"):
        load(folder / "out_diagnostic.csv")


@pytest.mark.parametrize(
    ("name", "message"),
    [("absent.nc", "No such file"), ("*.nc", "No file matches"), (".", "It holds: notes.txt")],
)
def test_nothing_to_read(write, tmp_path, name, message):
    write("", "notes.txt")
    with pytest.raises(FileNotFoundError, match=message):
        load(tmp_path / name)


@pytest.mark.parametrize("nothing", [[], iter([])])
def test_no_paths(nothing):
    with pytest.raises(FileNotFoundError, match="No files"):
        load(nothing)


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (pickle.dumps([1.0]), "a pickle"),
        (b"PK\x03\x04...", "zip archive"),
        (b'{"mu": [1, 2]}', "JSON"),
        (bytes(range(256)), "a binary file"),
        (b"\x1f\x8b" + bytes(range(40)), "damaged gzip"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_named(write, content, kind):
    with pytest.raises(ValueError, match=kind):
        load(write(content))


def test_bundled_runs_yield_to_a_file_of_that_name(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "theta_t" in load("non_centered_eight").posterior
    assert load("centered_eight").posterior["theta"].shape == (4, 500, 8)
    with pytest.raises(FileNotFoundError, match="bundled runs: centered_eight"):
        load("radon")
    write("own\n1\n2\n", "centered_eight")
    assert list(load("centered_eight", chains=1).posterior.data_vars) == ["own"]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="The system has no named pipes.")
def test_a_pipe_is_refused(tmp_path):
    os.mkfifo(tmp_path / "draws.csv")
    with pytest.raises(ValueError, match="not a regular file"):
        load(tmp_path / "draws.csv")
