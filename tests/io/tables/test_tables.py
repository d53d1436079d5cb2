import gzip

import arviz as az
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from arviz_mixtime import MixtimeWarning
from arviz_mixtime.io import load
from tests.io.reading import select_draws

MU = np.random.default_rng(0).normal(size=(2, 5)).round(6)


@pytest.fixture
def frame():
    index = {"chain": np.repeat([1, 2], 5), "draw": np.tile(np.arange(1, 6), 2)}
    return pd.DataFrame({**index, "mu": MU.ravel(), "k": np.arange(10)})


def read(source, chains=None):
    return select_draws(source, chains=chains).dataset


def csv(frame, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n", **options})


SAVINGS = {
    "plain": csv,
    "byte-order mark": lambda frame: csv(frame).encode("utf-8-sig"),
    "utf-16": lambda frame: csv(frame, sep="\t").encode("utf-16"),
    "utf-16 unmarked": lambda frame: csv(frame).encode("utf-16-be"),
    "crlf": lambda frame: csv(frame, lineterminator="\r\n"),
    "cr": lambda frame: csv(frame, lineterminator="\r"),
    "decimal commas": lambda frame: csv(frame, sep=";", decimal=","),
    "quoted decimal commas": lambda frame: csv(frame, decimal=","),
    "tabs and decimal commas": lambda frame: csv(frame, sep="\t", decimal=","),
    "spaces": lambda frame: frame.to_string(index=False, float_format="%.6f"),
    "all quoted": lambda frame: csv(frame, quoting=1),
    "blank rows": lambda frame: "\n" + csv(frame).replace("\n", "\n,,,\n\n"),
    "title": lambda frame: "Run 7, 2024\n\n" + csv(frame),
    "padded title": lambda frame: "sep=;\nMy draws;;;\n" + csv(frame, sep=";"),
    "comments": lambda frame: "# seed = 1\n" + csv(frame) + "# done\n",
    "commented header": lambda frame: "# " + csv(frame),
    "no last line break": lambda frame: csv(frame).rstrip(),
    "empty columns": lambda frame: "".join(f",{row},\n" for row in csv(frame).split()),
    "row numbers": lambda frame: csv(frame, index=True),
    "R's row names": lambda frame: csv(
        frame.rename(index=str), index=True, index_label=False, sep=" ", quoting=2
    ),
    "typeset minus": lambda frame: csv(frame).replace("-", "−"),
    "gzip": lambda frame: gzip.compress(csv(frame).encode()),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("columns", [["chain", "draw", "mu", "k"], ["mu", "k"]], ids=len)
def test_every_saving_gives_the_same_draws(frame, write, saving, columns):
    path = write(SAVINGS[saving](frame[columns]))
    if saving == "title" and len(columns) == 2:
        with pytest.raises(ValueError, match="either of lines 1 and 3 could be the header"):
            read(path)
        return
    dataset = read(path, chains=2)
    assert list(dataset) == ["mu", "k"]
    assert_array_equal(dataset["mu"], MU)
    assert dataset["k"].dtype == np.int64


@pytest.mark.parametrize(
    "names",
    [
        ("chain", "draw", None),
        ("Chain", "Iteration", None),
        (".chain", ".iteration", ".draw"),
        ("chain__", "iter__", "draw__"),
    ],
)
def test_shuffled_rows_are_put_in_order(frame, names):
    table = frame.rename(columns={"chain": names[0], "draw": names[1]})
    if names[2]:
        table[names[2]] = np.arange(10)
    shuffled = table.sample(frac=1, random_state=1)
    before = shuffled.copy()
    dataset = read(shuffled)
    assert list(dataset) == ["mu", "k"]
    assert_array_equal(dataset["mu"], MU)
    assert dataset["chain"].values.tolist() == [1, 2]
    assert dataset["draw"].values.tolist() == [1, 2, 3, 4, 5]
    pd.testing.assert_frame_equal(shuffled, before)


def test_other_ways_to_number_rows(frame):
    assert_array_equal(read(frame.set_index(["chain", "draw"]))["mu"], MU)
    assert_array_equal(read(frame.set_index(["chain", "draw"])["mu"])["mu"], MU)
    assert_array_equal(read(frame.assign(draw=np.arange(10)))["mu"], MU)
    assert_array_equal(read(frame.sort_values("draw").drop(columns="draw"))["mu"], MU)
    named = read(frame.assign(chain=np.repeat(["run10", "run9"], 5)))
    assert named["chain"].values.tolist() == ["run9", "run10"]
    assert_array_equal(named["mu"], MU[::-1])


def test_spaced_draw_numbers_record_thinning(frame):
    assert read(frame.assign(draw=frame["draw"] * 10)).attrs["thin"] == 10
    assert "thin" not in read(frame).attrs


def test_missing_rows_warn(frame):
    with pytest.warns(MixtimeWarning, match="gaps: chain 1 after 2, chain 2 after 2"):
        read(frame[frame["draw"] != 3])


def test_unequal_chains_are_padded(frame):
    assert_array_equal(read(frame[:-2])["k"][1], [5, 6, 7, np.nan, np.nan])
    with pytest.warns(MixtimeWarning, match="chain 2 has 3 of 5"):
        load(frame[:-2])


def test_each_file_or_repeated_header_is_a_chain(write):
    texts = [csv(pd.DataFrame({"mu": values})) for values in MU]
    files = [write(texts[0], "a.csv"), write(texts[1], "b.csv")]
    assert_array_equal(read(files)["mu"], MU)
    assert_array_equal(read(files, chains=1)["mu"], [MU.ravel()])
    joined = write("".join(texts))
    with pytest.warns(MixtimeWarning, match="header recurs.*chains=1"):
        assert_array_equal(read(joined)["mu"], MU)
    assert_array_equal(read(joined, chains=2)["mu"], MU)
    assert_array_equal(read(joined, chains=1)["mu"], [MU.ravel()])


@pytest.mark.parametrize(
    ("other", "cause"),
    [("chain,mu\n0,3\n", "line 2: chain 0 also occurs"), ("chain,nu\n1,3\n", "has nu and lacks")],
)
def test_files_that_do_not_fit_together(write, other, cause):
    with pytest.raises(ValueError, match=rf"b\.csv.*{cause}"):
        read([write("chain,mu\n0,1\n0,2\n", "a.csv"), write(other, "b.csv")])


@pytest.mark.parametrize("quote", ['"', ""])
def test_bracketed_columns_form_arrays_and_keep_their_labels(write, quote):
    names = ["t[2,1]", "t[1,1]", "t[1,2]", "t[2,2]", "r[b]", "r[a]", "L[1,1]", "L[2,1]", "L[2,2]"]
    header = ",".join(quote + name + quote for name in names)
    dataset = read(write(f"{header},sd.obs,u.1,tau_log__\n" + "0,1,2,3,4,5,6,7,8,9,10,11\n" * 2), 1)
    assert list(dataset) == ["t", "r", "L[1,1]", "L[2,1]", "L[2,2]", "sd.obs", "u.1", "tau_log__"]
    assert_array_equal(dataset["t"][0, 0], [[1, 2], [0, 3]])
    assert dataset["t"].sel(t_dim_0=2, t_dim_1=1)[0, 0] == 0
    assert dataset["r"].sel(r_dim_0="a")[0, 0] == 5


def test_stan_output_without_its_comments(write):
    header = "lp__,stepsize__,v.1,v.2\n"
    path = write(header + "-1,0.5,1,2\n" * 8)
    assert_array_equal(read(path, 1)["v"][0, 0], [1, 2])
    assert list(select_draws(path, group="sample_stats", chains=1).dataset) == ["lp", "step_size"]
    with pytest.warns(MixtimeWarning, match="include warm-up"):
        read(write(header + "-9,2,0,0\n" + "-1,0.5,1,2\n" * 8), 1)


def test_types_pass_through(write):
    dataset = read(write("flag,state,x\nTRUE,up,NA\nFALSE,down,-Inf\n"), 1)
    assert dataset["flag"].values.tolist() == [[True, False]]
    assert dataset["state"].values.tolist() == [["up", "down"]]
    assert_array_equal(dataset["x"], [[np.nan, -np.inf]])
    nullable = {"a": pd.array([1, None]), "b": pd.array([1, 2]), "c": pd.Categorical(["u", "v"])}
    dataset = read(pd.DataFrame(nullable), 1)
    assert_array_equal(dataset["a"], [[1, np.nan]])
    assert dataset["b"].dtype == np.int64
    assert dataset["c"].values.tolist() == [["u", "v"]]


@pytest.mark.parametrize("sep", [",", "\t", " ", ";"])
@pytest.mark.parametrize("text", ["(A:0.1 B:0.2);", "(1:0.1,2:0.2);", "a;b", "a|3", "x, y"])
def test_text_that_holds_another_delimiter(frame, write, sep, text):
    dataset = read(write(csv(frame.assign(tree=text), sep=sep)))
    assert_array_equal(dataset["mu"], MU)
    assert (dataset["tree"] == text).all()


def test_names_with_a_slash(frame):
    table = frame.assign(**{"dN/dS": frame["mu"], "dN_dS": 1.5, "r/s[0]": 1.0, "r/s[1]": 2.0})
    assert_array_equal(read(table)["dN/dS"], MU)
    if az.__version__.startswith("0."):
        assert_array_equal(load(table).posterior["dN/dS"], MU)
        return
    with pytest.warns(MixtimeWarning, match="dN/dS to dN_dS_, r/s to r_s"):
        posterior = load(table).posterior
    assert_array_equal(posterior["dN_dS_"], MU)
    assert_array_equal(posterior["r_s"][0, 0], [1, 2])


def test_a_first_row_with_an_empty_cell_is_not_the_header(write):
    assert_array_equal(read(write("a,b\n,1.5\n2,3\n4,5\n"), 1)["b"], [[1.5, 3, 5]])


@pytest.mark.parametrize("tail", ["5", "5,", "5,-", "5,1e-"])
def test_a_cut_last_row_is_dropped(write, tail):
    with pytest.warns(MixtimeWarning, match="breaks off in line 4"):
        assert_array_equal(read(write(f"a,b\n1,2\n3,4\n{tail}"), 1)["a"], [[1, 3]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ("a,b\n", "no complete rows"),
        ("1,2\n3,4\n", "line 1: numbers, with no header"),
        ("Dear reader,\nno draws\nhere\n", "not a table of draws"),
        ("a,b\n1,2\n3\n5,6\n", "line 3: 1 values, but the header on line 1 has 2"),
        ("a\n1,5\n2,5\n", "line 2: 2 values.*commas also mark decimals"),
        ("a,b\n1,2\n\n3,4x\n5,6\n", "line 4: '4x' in column 'b'"),
        ("a,b\n1,2\n#DIV/0!,4\n5,6\n", "line 3: '#DIV/0!'"),
        ("a,b\n1,2%\n3,4%\n", "line 2: '2%'"),
        ("a;b\n1,5;2\n1.250;4\n", r"'1,5' \(line 2\) and '1.250' \(line 3\)"),
        ("a\tb\n1,250\t2\n950\t4\n", "line 2: the comma in '1,250' could mark"),
        ("µ,b\n1,2\n".encode("cp1252"), "line 1: .* Save the file as UTF-8"),
        ("a,b\n1,é\n2,è\n".encode("cp1252"), "line 2: .* Save the file as UTF-8"),
        ("a,a\n1,2\n", "more than one column named 'a'"),
        ("a,,b\n1,2,3\n", "a column has no name"),
        ("draw,a\n1,2\n2,2\n1,3\n", "line 4: draw 1 occurs twice"),
        ("draw,a\n1,2\n2.5,2\n", "line 3: .* holds 2.5, not a whole number"),
        ("chain,a\n0.5,2\n1,2\n", "line 2: .* holds 0.5, not a whole number"),
        ("chain,a\n1,2\n,2\n", "line 3: the column 'chain' is empty"),
        ("chain,.chain,a\n1,1,2\n", "several chain columns"),
        ("draw,iter,a\n1,2,0\n2,1,0\n", "disagree on the order"),
        ("chain,draw\n1,1\n", "no columns for a model's variables"),
        ("name,Mean,R_hat\nmu,0.1,1.0\n", "a summary of a run"),
    ],
)
def test_refusals_name_the_cause(write, content, message):
    with pytest.raises(ValueError, match=message) as caught:
        read(write(content))
    assert "draws.csv" in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("chain,a[1,b[2]\n0,1.5,2.5\n0,3.5,4.5\n", r"bracket in 'a\[1' is not closed"),
        ("lp__,z.real,z.imag\n-1,a,b\n-2,c,d\n", "parts of the complex variable 'z'"),
    ],
)
def test_columns_that_form_no_variable_are_refused(write, text, message):
    with pytest.raises(ValueError, match=message):
        select_draws(write(text), chains=1)


@pytest.mark.parametrize("names", [["a[1]", "a[1,2]"], [f"a{[0] * 17}"]])
def test_columns_that_fill_no_array_keep_their_names(names):
    frame = pd.DataFrame(dict.fromkeys(names, (0.5, 1.5, 0.25)))
    assert list(select_draws(frame, chains=1).dataset) == names


def test_arrays_in_a_column_must_be_alike():
    frame = pd.DataFrame({"theta": [[0.5, 1.5], [2.5]]})
    with pytest.raises(ValueError, match="'theta' differ in shape"):
        select_draws(frame, chains=1)


def test_a_lone_column_is_a_parameter_whatever_its_name():
    assert_array_equal(
        select_draws(pd.DataFrame({"state": range(30)}), chains=1).dataset["state"], [range(30)]
    )


def test_whole_numbers_too_large_for_pandas_are_read_as_floats(write):
    path = write(f"chain,count\n0,{10**30}\n0,-3\n")
    assert select_draws(path).dataset["count"].values[0].tolist() == pytest.approx([1e30, -3])


def test_a_stray_quote_that_swallows_a_long_line_is_reported_with_its_line(write):
    path = write('chain,mu\n0,0.5\n0,1.5\n0,2.5\n0,"' + "1," * 70_000 + "\n")
    with pytest.raises(ValueError, match="line 5"):
        select_draws(path)
