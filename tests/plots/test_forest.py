import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

import arviz_mixtime as azm
from benchmarks.chains import ar

ENDS = ["t_mix_lower", "t_mix_upper"]


def spans(ax, gid):
    """The ends of each drawn interval, run by run."""
    lines = [one for one in ax.collections if one.get_gid().startswith(f"{gid}_interval")]
    return np.array([segment[:, 0] for one in lines for segment in one.get_segments()])


def names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def words(ax):
    return [text.get_text() for text in ax.texts]


def key(ax):
    return [text.get_text() for text in ax.figure.legends[0].get_texts()]


@pytest.fixture
def draws(rng):
    return {"a": ar(0.5, (3, 1500), rng), "b": np.moveaxis(ar(0.7, (2, 3, 1500), rng), 0, -1)}


def test_lines_and_columns_are_those_of_the_summary(draws):
    ax = azm.plot_mixtime(draws, ci_prob=0.8)
    table = azm.summary(draws, ci_prob=0.8)
    assert names(ax) == ["a", "b[0]", "b[1]"]
    assert ax.get_xscale() == "log"
    assert "80% interval" in ax.get_xlabel()
    np.testing.assert_array_equal(spans(ax, "pooled"), table[ENDS])
    by_chain = azm.summary(draws, ci_prob=0.8, by_chain=True)
    np.testing.assert_array_equal(spans(ax, "chains"), by_chain[ENDS])
    for height, (_, row) in zip(ax.get_yticks(), table.iterrows(), strict=True):
        cells = [text.get_text() for text in ax.texts if np.isclose(text.xy[1], height)]
        assert cells == [f"{row.ess_bulk:.0f}", f"{row.ess_tail:.0f}", f"{row.r_hat:.3f}", "ok"]
    assert [line.get_xdata()[0] for line in ax.lines if line.get_gid() == "length"] == [1500]


@pytest.mark.filterwarnings("ignore:The bins of x are fitted")
def test_infinite_ends_are_arrows_whatever_the_limits(rng):
    draws = ar(0.5, (2, 100), rng)
    assert np.isinf(azm.summary(draws, method="hsu")["t_mix_upper"]).all()
    ax = azm.plot_mixtime(draws, method="hsu")
    ax.set_xlim(1, 1e9)
    heads = [line for line in ax.lines if line.get_gid().endswith("_unbounded")]
    tips = np.concatenate([line.get_transform().transform(line.get_xydata()) for line in heads])
    np.testing.assert_allclose(tips[:, 0], [ax.bbox.x1] * 3)
    for gid in ("pooled", "chains"):
        assert len(spans(ax, gid)) == {"pooled": 1, "chains": 2}[gid]
        assert np.isfinite(spans(ax, gid)).all()
        assert (spans(ax, gid)[:, 1] > 1e9).all()


def test_thousands_show_the_slowest_and_own_up_to_the_rest(rng):
    values = rng.standard_normal((2, 300, 1001))
    values[..., 700], values[..., 3] = ar(0.9, (2, 300), rng), 1
    result = azm.mixtime(values, by_chain=False)
    ax = azm.plot_mixtime(result)
    assert "x[700]" in names(ax)
    times = result["x"].sel(diagnostic="t_mix").to_series().rename("x[{}]".format)
    assert list(times[names(ax)]) == list(times.nlargest(len(names(ax))))
    heading = " ".join(ax.figure.get_suptitle().split())
    assert f"The {len(names(ax))} slowest of 1,001" in heading
    assert "1 constant" in heading


def test_saved_results_plot_as_they_were_computed(draws, tmp_path):
    pooled, apart = (azm.summary(draws, by_chain=flag) for flag in (False, True))
    azm.mixtime(draws).to_netcdf(path := tmp_path / "result.nc", engine="h5netcdf")
    dataset = azm.summary(draws, fmt="xarray")
    with xr.open_datatree(path, engine="h5netcdf") as reopened:
        cases = [
            (path, {}, "chains", apart),
            (reopened, {"coords": {"b_dim_0": 1}, "var_names": "b"}, "chains", apart.loc["b[1]"]),
            (apart.sort_index(level=1), {}, "chains", apart),
            (pooled.T, {"var_names": "~a"}, "pooled", pooled[1:]),
            (dataset["a"], {}, "pooled", pooled[:1]),
        ]
        for stored, selection, gid, expected in cases:
            ax = azm.plot_mixtime(stored, **selection)
            np.testing.assert_array_equal(spans(ax, gid), expected[ENDS])
    assert f"{pooled.ess_bulk['a']:.0f}" in words(ax)


def test_a_result_is_not_passed_off_as_something_else(draws, tmp_path):
    table = azm.summary(draws)
    with pytest.raises(ValueError, match=r"not computed with ci_prob=0\.5"):
        azm.plot_mixtime(table, ci_prob=0.5)
    with pytest.raises(ValueError, match="lacks t_mix_lower"):
        azm.plot_mixtime(table.drop(columns="t_mix_lower"))
    with pytest.raises(ValueError, match="results, not draws"):
        azm.plot_evolution(table)
    assert not plt.get_fignums()


def test_runs_are_told_from_variables_groups_and_chains(rng, tmp_path):
    one, other = (ar(0.3, (2, 300), rng) for _ in range(2))
    for name, values in (("one", one), ("other", other)):
        dataset = xr.Dataset({"x": (("chain", "draw"), values)})
        dataset.to_netcdf(tmp_path / f"{name}.nc", group="posterior", engine="h5netcdf")
        np.savetxt(tmp_path / f"{name}.csv", values[0], header="x", comments="")
    stores = sorted(tmp_path.glob("*.nc"))
    cases = [
        ({"p": one, "q": other}, ["p", "q"], []),
        ({"posterior": {"p": one}, "prior": {"q": other}}, ["p"], []),
        (azm.load(stores[0]), ["x"], []),
        (tmp_path.glob("*.csv"), ["x"], []),
        ({"_p": {"x": one}, "q": azm.summary(other)}, ["x"], ["_p", "q"]),
        ([azm.load(stores[0]), other], ["x"], ["run 1", "run 2"]),
        (stores, ["x"], ["one", "other"]),
    ]
    for data, variables, runs in cases:
        ax = azm.plot_mixtime(data, by_chain=False)
        assert names(ax) == variables
        assert key(ax)[: len(runs)] == runs
        assert len(spans(ax, "pooled")) == len(variables) * max(len(runs), 1)


def test_unlike_runs_say_how_they_differ(rng, legible):
    thinned = xr.Dataset({"x": (("chain", "draw"), ar(0, (2, 300), rng))}, attrs={"thin": 5})
    ax = azm.plot_mixtime({"thin": thinned, "full": {name: ar(0, (2, 900), rng) for name in "xy"}})
    assert {
        "thin, stored draws of 5 iterations",
        "chain length: 300 (thin)",
        "chain length: 900 (full)",
        "not in this run",
    } <= set(legible(ax))


def test_several_runs_warn_once_of_each_kind(troubled):
    with pytest.warns(azm.MixtimeWarning) as caught:
        azm.plot_mixtime({"first": troubled, "second": troubled}, var_names="frozen")
    messages = [str(one.message) for one in caught if one.category is azm.MixtimeWarning]
    assert len(messages) == 2
    assert all("In first" in message and "In second" in message for message in messages)


def test_a_shared_axis_keeps_the_earlier_plot_in_view(rng):
    _, axes = plt.subplots(2, sharex=True)
    azm.plot_mixtime(ar(0, (2, 5000), rng), ax=axes[0])
    azm.plot_mixtime(ar(0, (2, 200), rng), ax=axes[1])
    assert axes[0].get_xlim()[1] > 5000


def test_an_error_names_its_run(rng, tmp_path):
    np.savetxt(path := tmp_path / "a.csv", ar(0, (1, 200), rng)[0], header="y", comments="")
    for other in ([path], [str(path)]):
        with pytest.raises(ValueError, match="This is about the run 'second'"):
            azm.plot_mixtime({"first": {"x": ar(0, (2, 200), rng)}, "second": other}, var_names="x")


@pytest.mark.filterwarnings("ignore::arviz_mixtime.MixtimeWarning")
def test_the_columns_count_stuck_chains_and_cap_r_hat(rng):
    some = ar(0, (4, 200), rng)
    some[:2] = 0.1
    every = np.arange(4.0)[:, None].repeat(200, axis=1)
    # ArviZ 0.23 gives no R-hat unless some chain moves.
    every[1, -1] += 0.1
    assert {"stuck: 2 chains", ">10"} <= set(words(azm.plot_mixtime({"a": some, "b": every})))
