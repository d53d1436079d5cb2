import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.reading import select_draws

VALUES = np.arange(18.0).reshape(2, 3, 3)
INDEX = "mu 1 3\nt[1] 4 6\nt[2] 7 9\n"


def chain_text(values):
    return "".join(f"{101 + 5 * (i % 3)}  {value}\n" for i, value in enumerate(values.flat))


@pytest.fixture
def files(write):
    chains = [write(chain_text(VALUES[i]), f"CODAchain{i + 1}.txt") for i in range(2)]
    return [*chains, write(INDEX, "CODAindex.txt")]


def test_any_way_of_naming_the_files(files, tmp_path):
    for source in (files, files[:2], files[2], tmp_path, tmp_path / "CODA*"):
        dataset = select_draws(source).dataset
        assert_array_equal(dataset["mu"], VALUES[:, 0])
        assert_array_equal(dataset["t"].sel(t_dim_0=2), VALUES[:, 2])
        assert dataset.attrs["thin"] == 5


@pytest.mark.parametrize("case", [str.upper, str.title, str.lower])
def test_file_names_in_any_letter_case(files, tmp_path, case):
    index = files[2].rename(tmp_path / case(files[2].name))
    assert_array_equal(select_draws(index).dataset["mu"], VALUES[:, 0])
    first = files[0].rename(tmp_path / case(files[0].name))
    assert_array_equal(select_draws(first).dataset["mu"], VALUES[:1, 0])


@pytest.mark.parametrize(
    ("which", "old", "new", "message"),
    [
        (1, "111  17.0\n", "", r"chain2\.txt has 8 lines, but .* lists 9"),
        (1, "17.0", "1x", r"chain2\.txt, line 9"),
        (1, "111  17.0", "112  17.0", r"chain2\.txt: 't\[2\]' was recorded at other iterations"),
        (2, "7 9", "7 8", r"index\.txt, line 3: expected a name and the lines 7 9"),
    ],
)
def test_files_that_disagree(files, which, old, new, message):
    files[which].write_text(files[which].read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        select_draws(files)


@pytest.mark.skipif(not shutil.which("jags"), reason="JAGS is not installed")
def test_jags_itself(write, tmp_path):
    write("model { for (i in 1:2) { for (k in 1:3) { t[i, k] ~ dnorm(10 * i + k, 1e8) } } }", "m")
    steps = ["model in m", "compile, nchains(3)", "initialize", "monitor t, thin(2)", "update 20"]
    write("\n".join([*steps, "coda *", ""]), "script")
    subprocess.run(["jags", "script"], cwd=tmp_path, check=True, capture_output=True)
    dataset = select_draws(tmp_path).dataset
    assert_allclose(dataset["t"], np.tile([[11, 12, 13], [21, 22, 23]], (3, 10, 1, 1)), atol=0.01)
    assert dataset.attrs["thin"] == 2


def test_an_index_needs_its_own_chains(files, write):
    other = write(INDEX, "other_index.txt")
    with pytest.raises(ValueError, match="Several CODA indices"):
        select_draws([*files, other])
    with pytest.raises(ValueError, match="Pass the files of its chains"):
        select_draws(other)
