import sys
import warnings
from dataclasses import replace

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

import arviz_mixtime as azm
from benchmarks.chains import ar

OLD_ARVIZ = az.__version__.startswith("0.")
needs_arviz_1 = pytest.mark.skipif(OLD_ARVIZ, reason="ArviZ 0.23 has no PlotCollection.")
HOSTILE = "<b>$a_{ $"


@pytest.fixture
def run(rng):
    dims = ("chain", "draw")
    values = np.stack([ar(phi, (2, 300), rng) for phi in (0, 0.8)], axis=-1)
    variables = {"b": ((*dims, "school"), values), HOSTILE: (dims, np.ones((2, 300)))}
    return xr.Dataset(variables, {"school": ["fast", "slow"]})


@pytest.fixture(params=["matplotlib", "plotly", "bokeh"])
def backend(request):
    pytest.importorskip(f"arviz_plots.backend.{request.param}")
    return request.param


def points_of(artist):
    """A line's x and y, in any backend."""
    if hasattr(artist, "get_segments"):
        return np.vstack([[*line, [np.nan] * 2] for line in artist.get_segments()]).T
    if hasattr(artist, "get_data"):
        return np.array(artist.get_data())
    data = artist.data_source.data if hasattr(artist, "data_source") else artist
    return np.array([data["x"], data["y"]])


def is_logarithmic(pc, panel):
    if pc.backend == "matplotlib":
        return panel.get_xscale() == "log"
    if pc.backend == "plotly":
        return next(panel.select_xaxes()).type == "log"
    return type(panel.x_scale).__name__ == "LogScale"


def legend_of(pc):
    figure = pc.get_viz("figure")
    if pc.backend == "matplotlib":
        return [text.get_text() for text in figure.legends[0].get_texts()]
    if pc.backend == "plotly":
        return [trace.name for trace in figure.data if trace.showlegend]
    return [item.label.value for item in figure.children[-1].legend[0].items]


@pytest.mark.skipif(not OLD_ARVIZ, reason="ArviZ 1 has backends.")
@pytest.mark.parametrize("plot", ["plot_mixtime", "plot_bottleneck", "plot_distance"])
def test_old_arviz_says_what_a_backend_needs(plot, run):
    with pytest.raises(ValueError, match=r"need ArviZ 1, and this is ArviZ 0\.23"):
        getattr(azm, plot)(run, backend="plotly")


def test_a_misspelt_argument_is_not_swallowed(run):
    with pytest.raises(TypeError, match="var_name"):
        azm.plot_evolution(run, var_name="b")


@needs_arviz_1
def test_every_backend_shows_the_summarys_intervals(backend, run):
    bounds = azm.summary(run, var_names="b")[["t_mix_lower", "t_mix_upper"]].to_numpy()
    forest = azm.plot_mixtime(run, backend=backend)
    assert isinstance(forest, az.PlotCollection)
    x, y = points_of(forest.get_viz("pooled_interval")).reshape(2, -1, 3)[:, :2, :2]
    np.testing.assert_array_equal(x, bounds)
    assert y[0, 0] > y[1, 0]
    assert is_logarithmic(forest, forest.get_viz("plot"))
    assert legend_of(forest)[:2] == ["chains pooled", "each chain"]

    pc = azm.plot_distance(run, backend=backend)
    drawn = [points_of(pc.get_viz("t_mix_interval", "b", school=s))[0] for s in ("fast", "slow")]
    np.testing.assert_array_equal(drawn, bounds)
    assert is_logarithmic(pc, pc.get_target("b", {"school": "slow"}))
    assert legend_of(pc)[:2] == ["d(t), from the worst start", "its 95% band"]
    assert pc.data.sizes["draw"] == 300
    title = pc.get_viz("title", HOSTILE)
    escaped = {"matplotlib": HOSTILE, "plotly": "&lt;b&gt;&#36;a", "bokeh": "<b>$\u200ba"}
    assert (title.get_text() if backend == "matplotlib" else title.text).startswith(
        escaped[backend]
    )


@pytest.fixture(scope="module")
def heavy_tail():
    draws = np.sinh(2.5 * ar(0.9, (2, 400), np.random.default_rng(0)))
    with warnings.catch_warnings(action="ignore", category=azm.MixtimeWarning):
        diagnosis = azm.diagnose({HOSTILE: draws})
    cause = azm.Cause("heavy_tail", [HOSTILE], (10, np.inf), "", "")
    return draws, replace(diagnosis, causes=[cause])


@needs_arviz_1
def test_every_backend_shows_the_bottleneck(backend, heavy_tail):
    draws, diagnosis = heavy_tail
    pc = azm.plot_bottleneck(diagnosis, backend=backend)
    assert legend_of(pc)[:2] == ["the tail", "independent draws"]
    heights = points_of(pc.get_viz("trace", panel=0))[1]
    if backend == "matplotlib":
        assert pc.get_viz("plot", panel=0).get_yscale() == "asinh"
        np.testing.assert_array_equal(heights, draws[0])
    else:
        ratios = np.sinh(heights) / draws[0]
        np.testing.assert_allclose(ratios, ratios[0])
        title = pc.get_viz("figure_title")
        assert title.render_as_text if backend == "bokeh" else "&lt;b&gt;&#36;a" in title.text


@needs_arviz_1
def test_every_backend_shows_the_transition_matrix(backend):
    states = np.tile([0, 0, 1, 2], (2, 50))
    with warnings.catch_warnings(action="ignore", category=azm.MixtimeWarning):
        pc = azm.plot_transitions(states, backend=backend)
    image = pc.get_viz("matrix", panel=1)
    if backend == "bokeh":
        (shares,) = image.data_source.data["image"]
    else:
        shares = image.z if backend == "plotly" else image.get_array()
    np.testing.assert_allclose(shares, [[0.5, 0.5, 0], [0, 0, 1], [1, 0, 0]])


@needs_arviz_1
def test_combine_plots_shows_the_curves_of_the_plots_alone(backend, run):
    tree = xr.DataTree.from_dict({"posterior": run.sel(school=["slow"])})
    plots = [(azm.plot_distance, {}), (azm.plot_timescales, {})]
    pc = az.combine_plots(tree, plots, plot_names=["d", "t"], backend=backend)
    for name, (plot, _) in zip("dt", plots, strict=True):
        alone = plot(tree, var_names="b", backend="none").get_viz("line")
        combined = points_of(pc.get_viz(f"line_{name}", "b"))
        np.testing.assert_array_equal(combined, points_of(alone))


@needs_arviz_1
def test_the_manuals_combined_plot_is_legible(legible):
    plots = [(azm.plot_distance, {}), (azm.plot_evolution, {})]
    figure = {"figsize": (8, 3), "layout": "constrained"}
    run = az.load_arviz_data("centered_eight")
    pc = az.combine_plots(run, plots, var_names="tau", backend="matplotlib", figure_kwargs=figure)
    assert "Distance from the posterior" in legible(pc.get_viz("plot").values)


@needs_arviz_1
def test_a_given_collection_is_drawn_on_and_returned(run):
    facets = {"cols": ["__variable__", "school"], "backend": "matplotlib"}
    pc = az.PlotCollection.wrap(run[["b"]], **facets)
    assert azm.plot_distance(run, var_names="b", max_vars=1, plot_collection=pc) is pc
    assert [ax.has_data() for ax in pc.viz["plot"]["b"].values] == [False, True]
    azm.plot_distance(run, var_names="b", plot_collection=pc)
    first, second = (pc.get_viz(name, "b", school="slow") for name in ("line", "line_2"))
    assert first.get_color() != second.get_color()
    first, second = pc.get_target("b", {"school": "slow"}).texts
    assert not first.get_window_extent().overlaps(second.get_window_extent())
    with pytest.raises(ValueError, match="lacks a panel for each parameter of <b>"):
        azm.plot_distance(run, plot_collection=pc)
    with pytest.raises(ValueError, match="draws on one panel"):
        azm.plot_mixtime(run, plot_collection=pc)

    pc = az.PlotCollection.wrap(run[["b"]], aes={"color": ["school"]}, color=["r", "g"], **facets)
    azm.plot_distance(run, var_names="b", plot_collection=pc)
    assert [line.get_color() for line in pc.viz["line"]["b"].values] == ["r", "g"]


@needs_arviz_1
def test_given_panels_are_filled_in_order(run):
    panels = xr.Dataset({"a": ("i", [0, 1]), "b": ("i", [0, 1])})
    pc = az.PlotCollection.wrap(panels, cols=["__variable__", "i"], backend="matplotlib")
    assert (
        azm.plot_transitions(run, var_names="b", coords={"school": "slow"}, plot_collection=pc)
        is pc
    )
    assert pc.get_viz("matrix", "a", i=1).axes is pc.get_viz("plot", "a", i=1)
    assert pc.get_viz("trace", "b", i=0) is None
    with pytest.raises(ValueError, match="needs three Axes or panels"):
        azm.plot_bottleneck(run, plot_collection=pc)


@needs_arviz_1
def test_the_slowest_alone_get_panels(run):
    pc = azm.plot_distance(run, backend="matplotlib", max_vars=1)
    assert list(pc.viz["plot"].data_vars) == ["b[slow]"]
    assert pc.viz["figure"].item().get_suptitle().startswith("The slowest of 3")


@needs_arviz_1
def test_a_backend_that_cannot_be_used_is_refused(run, monkeypatch):
    with pytest.raises(ValueError, match="backend must be"):
        azm.plot_mixtime(run, backend="altair")
    with pytest.raises(ValueError, match="not both"):
        azm.plot_mixtime(run, backend="matplotlib", ax=plt.gca())
    with pytest.raises(TypeError, match="must be a PlotCollection"):
        azm.plot_mixtime(run, plot_collection="plotly")
    pc = az.PlotCollection.wrap(run, backend="none")
    with pytest.raises(ValueError, match="drawn with none, not bokeh"):
        azm.plot_mixtime(run, backend="bokeh", plot_collection=pc)
    with pytest.raises(ValueError, match="combine_plots needs one panel for each parameter"):
        azm.plot_mixtime(run, backend="none")
    with pytest.raises(ValueError, match="Leave max_vars out"):
        azm.plot_distance(run, backend="none", max_vars=1)
    monkeypatch.setitem(sys.modules, "arviz_plots.backend.bokeh", None)
    with pytest.raises(ImportError, match="pip install bokeh"):
        azm.plot_mixtime(run, backend="bokeh")
