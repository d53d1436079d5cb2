import inspect

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import arviz_mixtime as azm
from arviz_mixtime import MixtimeWarning, io
from arviz_mixtime._cli import main
from benchmarks.chains import ar
from tests.io.reading import kinds, select_draws

RNG = np.random.default_rng(0)
MU, SLOW = RNG.normal(size=(2, 300)), ar(0.99, (2, 300), RNG).ravel()
CHAIN, DRAW = np.divmod(np.arange(600), 300)
FLAG, DEPTH = RNG.random(600) < 0.1, np.round(SLOW - SLOW.min())
TABLE = pd.DataFrame({"chain": CHAIN, "draw": DRAW, "mu": MU.ravel()})


@pytest.mark.parametrize(
    "columns",
    [
        {"tree_depth": DEPTH},
        {"tree_depth": DEPTH, "energy": SLOW, "lp": SLOW},
        {"lp": SLOW, "energy": SLOW, "diverging": SLOW},
        {"step_size": np.exp(SLOW), "n_steps": DEPTH},
    ],
    ids=" ".join,
)
def test_parameters_with_the_names_of_statistics(columns):
    draws = select_draws(TABLE.assign(**columns))
    assert (list(draws.dataset), list(draws.stats)) == (["mu", *columns], [])


def test_a_lone_flag_is_read_both_ways():
    table = TABLE.assign(lp=SLOW, energy=SLOW, diverging=FLAG)
    with pytest.warns(MixtimeWarning, match="statistics too.*--column 'diverging'=statistic"):
        draws = select_draws(table)
    assert list(draws.dataset) == ["mu", "lp", "energy", "diverging"]
    assert_array_equal(draws.stats["diverging"].values.ravel(), FLAG)
    assert not select_draws(table, columns={"diverging": "parameter"}).stats
    assert "diverging" not in select_draws(table, columns={"diverging": "statistic"}).dataset


def test_several_statistics_are_announced():
    table = TABLE.assign(tree_depth=DEPTH, diverging=FLAG, energy=SLOW, step_size=SLOW)
    with pytest.warns(MixtimeWarning, match="not as parameters: 'diverging', 'tree_depth', 'ene"):
        assert list(select_draws(table).dataset) == ["mu", "step_size"]
    assert "energy" in io.select_draws(table, columns={"energy": "parameter"}).dataset


@pytest.mark.parametrize(
    "layout",
    [
        {"lp__": SLOW},
        {"LP__": SLOW},
        {"minuslogpost": SLOW},
        {"hamiltonian_energy": SLOW, "numerical_error": FLAG},
    ],
    ids=" ".join,
)
def test_a_known_layout_takes_only_its_own_columns(layout):
    assert list(select_draws(TABLE.assign(**layout, energy=SLOW)).dataset) == ["mu", "energy"]


def test_arvizs_export_says_which_columns_are_parameters():
    own = {"state": DRAW, "weight": np.full(600, 1 / 600), "diverging": FLAG, "tree_depth": DEPTH}
    columns = {("posterior", name): values for name, values in own.items()}
    assert list(select_draws(pd.DataFrame({"chain": CHAIN} | columns)).dataset) == list(own)


@pytest.mark.parametrize("values", [SLOW, DEPTH], ids=["continuous", "discrete"])
def test_an_unnamed_first_column_that_counts_nothing_is_kept(write, values):
    dataset = select_draws(write(TABLE.set_axis(values).to_csv())).dataset
    assert_allclose(dataset["Unnamed: 0"].values.ravel(), values)


@pytest.mark.parametrize("labels", [np.arange(600), DRAW, [f"r{i}" for i in range(600)]])
def test_row_labels_are_no_parameters(write, labels):
    assert list(select_draws(write(TABLE.set_axis(labels).to_csv())).dataset) == ["mu"]


def test_the_empty_last_column_that_pandas_names():
    assert list(select_draws(TABLE.assign(**{"Unnamed: 3": np.nan})).dataset) == ["mu"]


def test_a_likely_chain_column_is_announced():
    table = TABLE.drop(columns="draw").rename(columns={"chain": "walker"})
    with pytest.warns(MixtimeWarning, match="--column 'walker'=parameter"):
        assert_array_equal(select_draws(table).dataset["mu"], MU)
    assert "walker" in select_draws(table, chains=1, columns={"walker": "parameter"}).dataset


def test_index_levels_without_known_names_are_announced():
    table = TABLE.set_index(["draw", "chain"]).rename_axis([None, None])
    assert kinds(table) == ["index_levels"]
    swapped = select_draws(table, columns={"chain": "draw", "draw": "chain"})
    assert_array_equal(swapped.dataset["mu"], MU)


def test_the_caller_gives_each_role():
    counts = np.tile([1, 3], 300)
    table = TABLE.set_axis(["run", "t", "mu"], axis=1).assign(n=counts, note="x", divergent=FLAG)
    roles = {"run": "chain", "t": "draw", "n": "repeats", "note": "ignored"}
    draws = select_draws(table[::-1], columns=roles | {"divergent": "statistic"})
    assert list(draws.dataset) == ["mu"]
    assert_array_equal(draws.dataset["mu"], MU.repeat(counts[:300], axis=1))
    assert_array_equal(draws.stats["diverging"].values.ravel(), FLAG.repeat(counts))
    assert kinds(TABLE.assign(w=SLOW), columns={"w": "importance"}) == ["importance_weights"]


@pytest.mark.parametrize(
    ("columns", "refused"),
    [
        ({"iter": SLOW}, "iter"),
        ({".chain": DEPTH}, ".chain"),
        ({"mean": SLOW, "rhat": SLOW}, "rhat"),
    ],
)
def test_a_refusal_names_its_switch(columns, refused):
    with pytest.raises(ValueError, match=f"--column '{refused}'="):
        select_draws(TABLE.assign(**columns))
    assert refused in select_draws(TABLE.assign(**columns), columns={refused: "parameter"}).dataset


@pytest.mark.parametrize(
    ("data", "columns", "message"),
    [
        (TABLE, {"nu": "ignored"}, "no column 'nu'. Its columns are: chain, draw, mu"),
        (TABLE, {"mu": "row"}, "one of parameter, .*ignored, not 'row'"),
        (TABLE, ["mu"], "must map names to roles"),
        (TABLE.assign(n=SLOW), {"n": "repeats"}, "cannot hold repeat counts"),
        (TABLE.assign(**{"t[0]": SLOW}), {"t[0]": "statistic"}, "an array's entries"),
        ({"mu": MU}, {"mu": "ignored"}, "not a plain table"),
    ],
)
def test_roles_that_do_not_fit(data, columns, message):
    with pytest.raises((ValueError, TypeError), match=message):
        select_draws(data, columns=columns)


def takes_chains(function):
    return inspect.isfunction(function) and "chains" in inspect.signature(function).parameters


@pytest.mark.parametrize("name", [x for x in azm.__all__ if takes_chains(getattr(azm, x))])
def test_every_function_passes_the_roles_on(name, tmp_path):
    path = [tmp_path / "page.html"] if name == "report" else []
    data = [TABLE, TABLE] if name == "compare_runs" else TABLE
    with pytest.raises(ValueError, match="no column 'nu'"):
        getattr(azm, name)(data, *path, columns={"nu": "ignored"})


def test_the_switch_on_the_command_line(write, capsys):
    path = str(write(TABLE.assign(**{"a=b": SLOW, "c": SLOW}).to_csv(index=False)))
    assert main(["summary", path, "--column", "a=b=ignored", "--column", "mu=ignored"]) == 0
    rows = [line.split()[0] for line in capsys.readouterr().out.splitlines() if line.strip()]
    assert {"c", "mu", "a=b"} & set(rows) == {"c"}
