import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from arviz_mixtime import MixtimeWarning, io
from tests.io.reading import kinds, select_draws

RNG = np.random.default_rng(0)
A, COUNTS, SKEWED = RNG.normal(size=50).round(5), RNG.geometric(0.3, 50), RNG.lognormal(size=50)


def test_cobayas_rows_are_repeated(write):
    rows = "".join(f"  {n}.0  {a * a / 2} {a} 0.1 3\n" for n, a in zip(COUNTS, A, strict=True))
    path = write("#  weight  minuslogpost  a  minuslogprior__0  chi2\n" + rows, "run.1.txt")
    draws = select_draws(path, chains=1)
    assert list(draws.dataset) == ["a"]
    assert_array_equal(draws.dataset["a"], [A.repeat(COUNTS)])
    assert np.allclose(draws.stats["lp"], -(A.repeat(COUNTS) ** 2) / 2)


def test_counts_by_which_the_draw_numbers_advance_are_repeated_with_a_warning():
    table = pd.DataFrame({"weight": COUNTS, "a": A, "draw": COUNTS.cumsum()})
    with pytest.warns(MixtimeWarning, match="number of draws.*--column 'weight'=parameter"):
        dataset = select_draws(table, chains=1).dataset
    assert list(dataset) == ["a"]
    assert_array_equal(dataset["a"], [A.repeat(COUNTS)])


@pytest.mark.parametrize(
    "columns",
    [
        {"weights": SKEWED / SKEWED.sum()},
        {"weight": SKEWED, "minuslogpost": A},
        {".log_weight": A},
        {"weight": SKEWED**2, "logL": A},
    ],
)
def test_importance_weights(columns):
    draws = io.select_draws(pd.DataFrame({"a": A, **columns}), chains=1)
    assert [notice.kind for notice in draws.notices] == ["importance_weights"]
    assert [name for name in draws.dataset if name != "logL"] == ["a"]
    name = next(iter(columns))
    undone = select_draws(pd.DataFrame({"a": A, **columns}), chains=1, columns={name: "parameter"})
    assert_array_equal(undone.dataset[name], [columns[name]])


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"weight": A}, []),
        ({"weight": 70 + A}, []),
        ({"weight": 70 + COUNTS}, []),
        ({"weight": COUNTS, "lp__": A}, []),
        ({"weight": 70 + COUNTS, "logL": A}, []),
        ({"weight": 0.5 + A / 10, "logL": A}, []),
        ({"weight": np.ones(50)}, []),
        ({"weight": COUNTS}, ["maybe_weights"]),
        ({"weight": SKEWED}, ["maybe_weights"]),
        ({"weight": COUNTS, "draw": np.arange(50)}, ["maybe_weights"]),
    ],
)
def test_a_parameter_called_weight_stays(columns, expected):
    table = pd.DataFrame({"a": A, **columns})
    assert kinds(table, chains=1) == expected
    assert_array_equal(io.select_draws(table).dataset["weight"], [columns["weight"]])


@pytest.mark.parametrize(
    ("name", "values", "is_parameter", "notices"),
    [
        ("weight", list("abab"), True, []),
        (".log_weight", [0.0] * 4, False, []),
        ("log_weight", [0.5, -1.5, 2.5, 0.1], True, ["maybe_weights"]),
    ],
)
def test_columns_that_are_only_named_like_weights(name, values, is_parameter, notices):
    frame = pd.DataFrame({"chain": 0, "mu": [0.5, 0.1, 0.7, 0.2], name: values})
    draws = io.select_draws(frame)
    assert (name in draws.dataset) == is_parameter
    assert [notice.kind for notice in draws.notices] == notices


def test_repeat_counts_may_not_fill_the_memory():
    frame = pd.DataFrame({"mu": [0.5, 0.1], "n": [1, 10**8]})
    with pytest.raises(ValueError, match="100,000,001 draws"):
        select_draws(frame, columns={"n": "repeats"})
