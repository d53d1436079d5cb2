import re

import arviz as az
import numpy as np
import pandas as pd
import pytest

import arviz_mixtime as azm


@pytest.fixture(scope="module")
def run():
    return az.load_arviz_data("centered_eight")


@pytest.fixture(scope="module")
def table(run):
    return azm.summary(run)


def test_it_prints_every_column_and_its_units(table):
    lines = repr(table).splitlines()
    assert lines[0].split() == table.columns.tolist()
    assert lines[len(table)].split()[:2] == ["tau", str(int(table.loc["tau", "t_mix"]))]
    assert lines[len(table) + 1] == "95% intervals, method calibrated. Times count stored draws."


def test_thinning_is_stated(run):
    thinned = run.posterior["tau"].to_dataset().assign_attrs(thin=10)
    assert "one stored draw is 10 iterations" in repr(azm.summary(thinned))


def test_names_stay_text_in_a_notebook():
    page = azm.summary({"<b>&x": np.random.default_rng(0).random((2, 200))})._repr_html_()
    assert "&lt;b&gt;&amp;x" in page


def test_a_long_table_shows_its_slow_rows_unless_it_was_sorted(table):
    def shown(frame):
        lines = repr(frame).splitlines()
        return [line.split()[0] for line in lines[1:3]], lines[3]

    with pd.option_context("display.max_rows", 2):
        assert shown(table) == (["tau", "mu"], "The 2 slowest of 10 results.")
        assert shown(table[["t_mix"]])[0][0] == "tau"
        assert "<th>tau</th>" in table._repr_html_()
        assert repr(table.T).split()[:2] == ["tau", "mu"]
        for other in (table.sort_values("ess_bulk", ascending=False), table[["gap"]]):
            names, note = shown(other)
            assert names == [name.split()[0] for name in other.index[:2]]
            assert note == "The first 2 of 10 results."
        for joined in (pd.concat([table] * 2, axis=1), pd.concat({"t_mix": table}, axis=1)):
            assert "The first 2 of 10 results." in repr(joined)
        assert "slowest" in repr(table.assign(note=[[1]] * 10, status=None))


def test_a_slice_speaks_only_of_its_own_rows(run, table):
    line = table.attrs["closing_line"]
    assert re.match("Take care: tau.* slowly; ", line)
    for whole in (table[["t_mix"]], table.T, table.sort_index(), table.drop("theta[Choate]")):
        assert line in repr(whole)
    for part in (table.head(3), table.drop("tau"), table.T[["theta[Choate]"]]):
        closing = repr(part).splitlines()[-1]
        assert "tau" not in closing
        assert "transitions diverged" in closing
    assert table.attrs["closing_line"] == line
    no_statistics = azm.summary({"tau": run.posterior["tau"].values})
    assert "Take care: tau" in repr(no_statistics)
    assert "Take care" not in repr(no_statistics.drop("tau"))


def test_derived_tables_still_print(table):
    assert "mean" in repr(table[["t_mix", "gap"]].describe())
    assert "t_mix" in repr(table[table["gap"] > 1])
    assert "status" in repr(table.T)
