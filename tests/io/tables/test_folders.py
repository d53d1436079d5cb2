"""The folders that Cobaya, GetDist and MrBayes leave."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arviz_mixtime as azm
from arviz_mixtime import MixtimeWarning
from tests.io.reading import kinds, select_draws

RNG = np.random.default_rng(0)
A, COUNTS = RNG.normal(size=(2, 1000)), RNG.geometric(0.6, (2, 1000))


def save(path, chain, header="", n_rows=None):
    rows = np.c_[COUNTS[chain], A[chain] ** 2 / 2, A[chain]]
    np.savetxt(path, rows[:n_rows], header=header)


@pytest.mark.filterwarnings("ignore::arviz_mixtime.MixtimeWarning")
@pytest.mark.parametrize(("n_rows", "problems"), [(900, []), (300, ["ended_early"])])
def test_cobayas_chains_may_differ_in_length(write, tmp_path, n_rows, problems):
    write("sampler: mcmc", "run.updated.yaml")
    save(tmp_path / "run.1.txt", 0, "weight minuslogpost a")
    save(tmp_path / "run.2.txt", 1, "weight minuslogpost a", n_rows)
    for run in (tmp_path, azm.load(tmp_path)):
        assert [problem.kind for problem in azm.diagnose(run).problems] == problems


@pytest.mark.parametrize("file", ["run_1.txt", "run.1.txt", "run.txt"])
@pytest.mark.parametrize("name", ["a", "weight"])
def test_getdist_has_its_names_in_another_file(write, tmp_path, file, name):
    write(f"{name}*\t\\Omega_b h^2\n\n", "run.paramnames")
    save(tmp_path / file, 0)
    for source in (tmp_path, tmp_path / file, tmp_path / "run*"):
        draws = select_draws(source, chains=1)
        assert list(draws.dataset) == [name]
        assert_allclose(draws.dataset[name], [A[0].repeat(COUNTS[0])])
        assert_allclose(draws.stats["lp"], -(draws.dataset[name] ** 2) / 2)


def test_names_that_do_not_fit_getdists_rows(write, tmp_path):
    write("a\nb\n", "run.paramnames")
    save(tmp_path / "run_1.txt", 0)
    with pytest.raises(ValueError, match=r"3 values, .*run\.paramnames make 4"):
        select_draws(tmp_path)


@pytest.fixture
def mrbayes(write, tmp_path):
    for run, values in enumerate(A, 1):
        rows = "".join(f"{500 * i}\t-1.0\t{x:.8e}\t\n" for i, x in enumerate(values))
        write(f"[ID: 9409050143]\nGen\tLnL\tr(A<->C)\t\n{rows}", f"cats.nex.run{run}.p")
        write("#NEXUS\n", f"cats.nex.run{run}.t")
    write("[ID: 9409050143]\nGen\tAvgStdDev(s)\n0\t0.1\n", "cats.nex.mcmc")
    return tmp_path


def test_each_run_of_mrbayes_is_a_chain(mrbayes):
    dataset = select_draws(mrbayes).dataset
    assert (list(dataset), dataset.attrs["thin"]) == (["LnL", "r(A<->C)"], 500)
    assert_allclose(dataset["r(A<->C)"], A)


def test_a_folder_that_holds_more_than_one_run(mrbayes, write):
    (mrbayes / "cats.nex.run2.p").rename(mrbayes / "dogs.nex.run2.p")
    assert kinds(mrbayes) == ["several_runs"]
    write("chain,y\n1,2\n1,3\n")
    with pytest.warns(MixtimeWarning, match=r"another kind: cats\.nex\.run1\.p"):
        select_draws(mrbayes)
