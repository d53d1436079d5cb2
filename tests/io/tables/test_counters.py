import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from arviz_mixtime import MixtimeWarning, io
from tests.io.reading import kinds, select_draws

RNG = np.random.default_rng(0)
MU = RNG.normal(size=(3, 40))
CHAIN, DRAW = np.divmod(np.arange(120), 40)


def read(table, **selection):
    return select_draws(pd.DataFrame(table), **selection).dataset


@pytest.mark.parametrize("name", ["Gen", "state", "Sample"])
@pytest.mark.parametrize("numbers", [500 * DRAW, np.maximum(500 * DRAW, 1), 500 * np.arange(120)])
def test_iterations_give_the_thinning(name, numbers):
    dataset = read({name: numbers, "chain": CHAIN, "mu": MU.ravel()})
    assert (list(dataset), dataset.attrs["thin"]) == (["mu"], 500)


@pytest.mark.parametrize("name", ["index", "X", "draws", "Unnamed: 0.1", "state"])
def test_counters_give_the_order_and_are_no_parameters(name):
    table = pd.DataFrame({"mu": MU.ravel(), name: np.arange(1, 121)})
    shuffled = table.sample(frac=1, random_state=0, ignore_index=True)
    assert kinds(shuffled, chains=3) == ["counter", "sorted"]
    assert kinds(table[[name, "mu"]], chains=3) == []
    dataset = io.select_draws(shuffled, chains=3).dataset
    assert list(dataset) == ["mu"]
    assert_array_equal(dataset["mu"], MU)


@pytest.mark.parametrize(
    "values", [RNG.normal(size=120), RNG.integers(3, size=120), RNG.poisson(900, 120), DRAW % 4]
)
@pytest.mark.parametrize("name", ["state", "X", "index"])
def test_parameters_of_those_names_stay(name, values):
    dataset = read({name: values, "chain": CHAIN, "mu": MU.ravel()})
    assert_array_equal(dataset[name], values.reshape(3, 40))


def test_replicates_that_take_turns(write):
    table = {"Iteration": np.arange(120), "Replicate_ID": np.arange(120) % 3, "mu": MU.T.ravel()}
    dataset = select_draws(write(pd.DataFrame(table).to_csv(sep="\t", index=False))).dataset
    np.testing.assert_allclose(dataset["mu"], MU, rtol=1e-12)
    assert "thin" not in dataset.attrs


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame({"Gen": DRAW, "mu": MU.ravel()}),
        pd.DataFrame({"draw": np.arange(120) // 3, "mu": MU.T.ravel()}),
        pd.concat(pd.DataFrame({"mu": chain}) for chain in MU),
    ],
    ids=["end to end", "in turns", "index"],
)
def test_a_counter_that_runs_once_for_each_chain(table):
    with pytest.warns(MixtimeWarning, match="read as 3 chains"):
        assert_array_equal(select_draws(table).dataset["mu"], MU)
    assert kinds(table, chains=3) == kinds(table, chains=1) == []
    assert_array_equal(select_draws(table, chains=1).dataset["mu"], [table["mu"]])


def test_a_row_for_each_value_is_refused():
    with pytest.raises(ValueError, match="one column for each variable"):
        read({"draw": DRAW, "name": np.array(list("abc"))[CHAIN], "value": MU.ravel()})


@pytest.mark.parametrize("name", ["state", "iteration"])
@pytest.mark.parametrize("n_redone", [1, 10])
def test_a_resumed_log_keeps_the_later_rows(name, n_redone):
    state = 100 * np.r_[np.arange(200), np.arange(200 - n_redone, 300)]
    table = pd.DataFrame({name: state, "mu": RNG.normal(size=len(state))})
    with pytest.warns(MixtimeWarning, match=f"resumed run.* {n_redone} in all.*{name}'=ignored"):
        dataset = select_draws(table, chains=1).dataset
    assert_array_equal(dataset["mu"], [np.r_[table["mu"][: 200 - n_redone], table["mu"][200:]]])
    assert dataset.attrs["thin"] == 100
    assert_array_equal(read(table, chains=1, columns={name: "ignored"})["mu"], [table["mu"]])


@pytest.mark.parametrize("second", [np.arange(300), np.arange(1, 30)])
def test_a_second_run_under_the_same_label_is_no_resumed_one(second):
    draw = np.r_[np.arange(30), second]
    with pytest.raises(ValueError, match=r"occurs twice.*--column 'draw'=parameter"):
        read({"chain": 1, "draw": draw, "mu": RNG.normal(size=len(draw))})


@pytest.mark.parametrize("name", ["iterations", "n_iter", "t", "Zeit"])
def test_a_counter_under_any_name_is_told_by_its_values(name):
    table = pd.DataFrame({"chain": CHAIN, "mu": MU.ravel(), name: 5 * DRAW})
    with pytest.warns(MixtimeWarning, match=f"a counter.*--column '{name}'=parameter"):
        dataset = select_draws(table).dataset
    assert (list(dataset), dataset.attrs["thin"]) == (["mu"], 5)
    assert list(read(table, columns={name: "parameter"})) == ["mu", name]


@pytest.mark.parametrize(
    "values",
    [RNG.poisson(9, 120).cumsum(), RNG.integers(10**9, size=120), DRAW / 7, DRAW // 2],
    ids=["growing", "distinct", "drifting", "stairs"],
)
def test_other_parameters_are_not_taken_for_counters(values):
    assert list(read({"n": values, "chain": CHAIN, "mu": MU.ravel()})) == ["n", "mu"]


@pytest.mark.parametrize(
    ("name", "numbers"), [("Gen", RNG.integers(1, 99, 120).cumsum()), ("id", np.arange(120))]
)
def test_an_order_that_rests_on_a_guess_is_a_problem(name, numbers):
    table = pd.DataFrame({name: numbers, "mu": MU.ravel()})
    shuffled = table.sample(frac=1, random_state=0, ignore_index=True)
    draws = io.select_draws(shuffled, chains=1)
    assert_array_equal(draws.dataset["mu"], [MU.ravel()])
    assert io.MISLEADING & {notice.kind for notice in draws.notices} == {"lost_order"}
    assert "lost_order" not in kinds(shuffled, chains=1, columns={name: "draw"})
    undone = read(shuffled, chains=1, columns={name: "parameter"})
    assert_array_equal(undone[name], [shuffled[name]])


def test_a_frames_index_undoes_a_shuffle():
    table = pd.DataFrame({"chain": CHAIN, "mu": MU.ravel()})
    with pytest.warns(MixtimeWarning, match="sorted by 'index'"):
        assert_array_equal(select_draws(table.sort_values("mu")).dataset["mu"], MU)
    as_they_lie = select_draws(table.sort_values("mu"), columns={"index": "ignored"})
    assert_array_equal(as_they_lie.dataset["mu"], np.sort(MU))
    assert kinds(table.drop(index=7)) == ["gaps"]
    assert_array_equal(select_draws(table.set_axis([0] * 120)).dataset["mu"], MU)
