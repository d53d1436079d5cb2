from dataclasses import replace

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

import arviz_mixtime as azm
from arviz_mixtime.plots._bottleneck import bottleneck, crossing_times
from benchmarks.chains import ar


def with_gid(ax, gid):
    return ax.findobj(lambda artist: artist.get_gid() == gid)


def boxes_of(area):
    return [path.get_extents() for path in area.get_paths()]


def test_independent_draws_cross_in_two(rng):
    found = crossing_times(rng.standard_cauchy((4, 20_000)))
    assert len(found.draws) == 20
    np.testing.assert_allclose([found.draws, found.independent], 2, rtol=0.06)
    assert (found.highs[:-1] < found.lows[1:]).all()


def test_two_states_are_left_at_their_known_rates(rng):
    stays = np.ravel([rng.geometric(0.25, 8000), rng.geometric(0.05, 8000)], "F")
    found = crossing_times(np.repeat(np.arange(len(stays)) % 2, stays)[None].astype(float))
    np.testing.assert_allclose(found.draws, [4, 20], rtol=0.06)
    np.testing.assert_allclose(found.independent, [6 / 5, 6], rtol=0.06)
    assert not found.cut_off.any()


def test_a_wait_ends_with_its_chain():
    found = crossing_times(np.array([[0, 0, 0, np.nan, np.nan], [1, 1, 1, 1, 1]]))
    assert list(found.draws) == [2, 3]
    assert found.cut_off.all()


@pytest.mark.parametrize(
    ("draws", "label"),
    [
        (lambda z: np.exp(709 - 100 * np.abs(z)), "log10 of x"),
        (lambda z: 1.7e308 * np.tanh(z), "x / 1e308"),
        (lambda z: 1e-13 * np.exp(z), "x"),
    ],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_draws_of_any_size_get_an_axis_with_ticks(draws, label, rng):
    run = {"x": draws(ar(0.5, (4, 200), rng))}
    traces = azm.plot_bottleneck(run)[0], azm.plot_transitions(run)[0, 0]
    assert traces[0].get_ylabel() == label
    assert all(len(ax.get_yticks()) > 1 for ax in traces)


def test_draws_that_differ_in_their_last_digit_get_a_histogram(rng):
    diagnosis = azm.diagnose({"x": 1 + np.spacing(1) * rng.integers(0, 5, (2, 200))})
    (bars,) = bottleneck(diagnosis, ["x"]).panels[2].marks
    assert bars.x.max(axis=1).sum() == 400


def test_the_funnel_shows_its_neck_its_divergences_and_its_partner(legible):
    run = az.load_arviz_data("centered_eight")
    diagnosis = azm.diagnose(run)
    labeller = az.labels.MapLabeller({"tau": "scale"})
    trace, bars, pair = axes = azm.plot_bottleneck(diagnosis, labeller=labeller)
    tau, diverging = run.posterior["tau"].values, run.sample_stats["diverging"].values
    text = legible(axes)
    assert any(line.startswith("A funnel: scale sticks below") for line in text)
    assert f"{diverging.sum()} divergences" in text
    np.testing.assert_array_equal([line.get_ydata() for line in with_gid(trace, "trace")], tau)
    theta = run.posterior["theta"].sel(school=pair.get_xlabel()[len("theta[") : -1]).values
    marked = with_gid(pair, "divergences")[0].get_data()
    np.testing.assert_array_equal(marked, [theta[diverging], tau[diverging]])
    (neck,) = with_gid(bars, "region")
    assert boxes_of(neck)[0].y1 == pytest.approx(diagnosis.causes[0].region[1])
    longest = max(boxes_of(*with_gid(bars, "crossings")), key=lambda bar: bar.width)
    assert longest.y0 < boxes_of(neck)[0].y1


def test_an_open_region_reaches_the_edge_of_a_shared_axis(rng):
    diagnosis = azm.diagnose({"x": ar(0.3, (2, 200), rng)})
    cause = azm.Cause("funnel", ["x"], (-np.inf, -1), "", "")
    _, axes = plt.subplots(1, 3, sharey=True, layout="constrained")
    axes[0].set_ylim(-50, 1)
    azm.plot_bottleneck(replace(diagnosis, causes=[cause]), ax=axes)
    (neck,) = boxes_of(*with_gid(axes[0], "region"))
    assert (neck.y0, neck.y1) == (-50, -1)


def test_modes_are_timed_across_their_dip(rng):
    draws = rng.standard_normal((4, 300)) + np.array([[0], [0], [0], [12]])
    with pytest.warns(azm.MixtimeWarning):
        _, bars, _ = azm.plot_bottleneck(draws)
    assert bars.get_xlabel() == "Draws to cross the dip"
    assert min(bar.width for bar in boxes_of(*with_gid(bars, "crossings"))) > 100


def test_a_sound_run_shows_the_parameters_asked_for_on_given_axes(rng, legible):
    run = {"a": ar(0.3, (4, 500), rng), "b": rng.standard_normal((4, 500, 2))}
    _, given = plt.subplots(1, 3, figsize=(11, 4), layout="constrained")
    axes = azm.plot_bottleneck(run, parameters=["b[1]", "a"], ax=given)
    assert list(axes) == list(given)
    assert any(line.startswith("No bottleneck was found") for line in legible(axes))
    shown = with_gid(axes[2], "pair")[0].get_data()
    np.testing.assert_array_equal(shown, [run["a"].ravel(), run["b"][..., 1].ravel()])
    assert not with_gid(axes[0], "region")
    with pytest.raises(ValueError, match="No parameter is labelled 'b'"):
        azm.plot_bottleneck(run, parameters="b")
    with pytest.raises(ValueError, match="needs three Axes"):
        azm.plot_bottleneck(run, ax=given[0])


@pytest.mark.filterwarnings("ignore::arviz_mixtime.MixtimeWarning")
def test_only_real_draws_are_traced(rng, legible):
    draws = ar(0.3, (3, 200), rng)
    draws[1], draws[2, 150:] = np.nan, np.nan
    trace, *_ = azm.plot_bottleneck(draws)
    assert [len(line.get_xdata()) for line in with_gid(trace, "trace")] == [200, 150]
    assert [label.get_text() for label in trace.get_xticklabels()] == ["0", "2"]
    assert any("Nothing to show" in line for line in legible(azm.plot_bottleneck(np.ones((2, 50)))))


def test_headings_and_shading_follow_the_diagnosis(rng):
    def described(**changes):
        return bottleneck(replace(diagnosis, **changes), ["x"])

    diagnosis = azm.diagnose({"x": ar(0.3, (2, 300), rng)})
    problems, cause = [azm.Problem("slow", "")], azm.Cause("heavy_tail", ["x"], (1, 2), "", "")
    assert described(problems=problems).heading.startswith("The run has problems, but no cause")
    assert described(causes=[cause]).heading.startswith("A heavy tail: x lingers between 1")
    other = replace(cause, variables=["y"])
    assert described(causes=[other]).heading.startswith("x is not the parameter at fault")
    (shading,) = described(burn_in=40).legend["the first 40 draws, to be dropped"]
    np.testing.assert_array_equal(shading.x[:, :2], [[0, 40], [300, 340]])
    still = described(bottleneck=diagnosis.bottleneck.copy(data={"value": np.ones((2, 300))}))
    assert not still.panels[1].marks
    with pytest.raises(ValueError, match="holds only its bottleneck's draws"):
        azm.plot_bottleneck(diagnosis, parameters="x")


def test_parameters_asked_for_keep_the_divergences_and_must_be_numbers(rng):
    dims, diverging = ("chain", "draw"), rng.random((2, 200)) < 0.02
    values = {"x": rng.standard_normal((2, 200)), "state": rng.choice(["a", "b"], (2, 200))}
    posterior = xr.Dataset({name: (dims, own) for name, own in values.items()})
    statistics = xr.Dataset({"diverging": (dims, diverging)})
    run = xr.DataTree.from_dict({"posterior": posterior, "sample_stats": statistics})
    (marked,) = with_gid(azm.plot_bottleneck(run, var_names="x", parameters="x")[0], "divergences")
    np.testing.assert_array_equal(marked.get_ydata(), values["x"][diverging])
    with pytest.raises(ValueError, match="state has no numeric range"):
        azm.plot_bottleneck(run, parameters="state")
    with pytest.raises(ValueError, match="one label or two, not 3"):
        azm.plot_bottleneck(run, parameters=["x"] * 3)
