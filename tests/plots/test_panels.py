import numpy as np
import pytest
import xarray as xr

import arviz_mixtime as azm
from arviz_mixtime._core import to_paths
from arviz_mixtime.discretisers import Edges, Quantile
from arviz_mixtime.estimators import implied_timescales
from benchmarks import finite_chains
from benchmarks.chains import REFERENCE, ar


def with_gid(ax, gid):
    return ax.findobj(lambda artist: artist.get_gid() == gid)


def labelled(ax, label):
    line = next(line for line in ax.lines if line.get_label().startswith(label))
    return line.get_xydata().T


@pytest.mark.parametrize(("flip", "t_relax"), [(0.05, 10), (0.9, 5)])
def test_two_states_imply_their_known_time_at_every_lag(rng, flip, t_relax):
    states = np.cumsum(rng.random((1, 200_000)) < flip, axis=1) % 2
    found = implied_timescales(to_paths(states, 2, np.array([200_000])), 0.001)
    early = found.lags <= 2 * t_relax
    estimate, lower, upper = (part[early] for part in found.between_bands)
    assert early.sum() >= 4
    np.testing.assert_allclose(estimate, t_relax, rtol=0.15)
    assert ((lower < t_relax) & (t_relax < upper) & (upper < 2 * lower)).all()
    np.testing.assert_allclose(found.from_height[:4], t_relax, rtol=0.1)


def test_timescales_show_a_faint_mode_that_one_lag_understates(rng):
    draws = REFERENCE["faint"].draw((4, 20_000), rng)
    (ax,) = azm.plot_timescales(draws)
    row = azm.summary(draws, kind="all").iloc[0]
    (bar,), (diamond,) = with_gid(ax, "t_relax_interval"), with_gid(ax, "t_relax")
    lags, times = np.hstack([diamond.get_data(), bar.get_data()])
    assert set(lags) == {row.lag}
    np.testing.assert_allclose(times, [row.t_relax, row.t_relax_lower, row.t_relax_upper])
    curve = np.interp(row.lag, *labelled(ax, "from the decay"))
    assert curve == pytest.approx(1 / 0.03, rel=0.2)
    assert curve == pytest.approx(row.t_relax, rel=0.1)
    assert labelled(ax, "from one lag")[1, 0] < 2


def test_two_states_forget_at_their_known_rate(rng):
    # d(t) = 0.9^t / 2, which is under 1/4 from t = 7.
    states = np.cumsum(rng.random((4, 50_000)) < 0.05, axis=1) % 2
    (ax,) = azm.plot_distance(states)
    lags, distances = labelled(ax, "d(t)")
    assert lags[0] == 1 < 7 <= lags[-1]
    np.testing.assert_allclose(distances, 0.9**lags / 2, atol=0.02)
    (bar,), (diamond,) = with_gid(ax, "t_mix_interval"), with_gid(ax, "t_mix")
    times, heights = np.insert(bar.get_xydata(), 1, diamond.get_xydata(), axis=0).T
    assert times[0] <= times[1] == 7 <= times[2] <= 9
    assert set(heights) == set(with_gid(ax, "threshold")[0].get_ydata()) == {0.25}
    assert [text.get_text() for text in ax.texts] == [f"t_mix = 7 [{times[0]:g}, {times[2]:g}]"]


def test_a_method_with_only_lower_bounds_gets_arrows(rng):
    draws = ar(0.9, (4, 500), rng)
    lower = azm.summary(draws, method="floor")["t_mix_lower"].item()
    (ax,) = azm.plot_distance(draws, method="floor")
    assert [text.get_text() for text in ax.texts] == [f"t_mix ≥ {lower:g}"]
    assert with_gid(ax, "unbounded")
    forest = azm.plot_mixtime(draws, method="floor", by_chain=False)
    kinds = {line.get_gid() for line in forest.lines} - {"legend_entry", "unbounded", "length"}
    assert kinds == {"pooled_ok", "pooled_unbounded"}


def test_the_matrix_is_the_chains_own(rng):
    matrix = np.array([[0.7, 0.3, 0], [0.1, 0.5, 0.4], [0, 0.2, 0.8]])
    ((trace, right),) = azm.plot_transitions(10 * finite_chains.simulate(matrix, (2, 20_000), rng))
    np.testing.assert_allclose(right.images[0].get_array(), matrix, atol=0.025)
    assert [line[0, 1] for line in with_gid(trace, "edges")[0].get_segments()] == [5, 15]


def test_edges_are_the_discretisers(rng):
    draws = ar(0.5, (2, 500), rng)
    cases = [
        (Quantile(4), np.quantile(draws, [0.25, 0.5, 0.75])),
        (Edges([-1, 0.5, 99]), [-1, 0.5]),
    ]
    for discretiser, expected in cases:
        ((trace, _),) = azm.plot_transitions(draws, discretiser=discretiser)
        edges = [line[0, 1] for line in with_gid(trace, "edges")[0].get_segments()]
        np.testing.assert_allclose(edges, expected, atol=0.01)
        np.testing.assert_array_equal([one.get_ydata() for one in with_gid(trace, "trace")], draws)
    ((trace, _),) = azm.plot_transitions(draws, discretiser=lambda values: abs(values) > 1)
    assert trace.get_ylabel() == "State"
    assert not with_gid(trace, "edges")


def test_a_long_trace_keeps_its_outlier(rng):
    draws = rng.standard_normal((1, 100_000))
    draws[0, 54_321] = 40
    ((trace, _),) = azm.plot_transitions(draws)
    at, heights = with_gid(trace, "trace")[0].get_data()
    assert len(at) < 10_000
    assert heights.max() == 40
    assert at[heights.argmax()] == pytest.approx(54_321, abs=30)


def test_evolution_is_mixtime_on_each_start_of_the_run(rng):
    draws = ar(0.9, (4, 2000), rng)
    (ax,) = azm.plot_evolution(draws, ci_prob=0.9)
    lengths, estimates = labelled(ax, "estimate")
    assert lengths[-1] == 2000
    for index in (4, -1):
        result = azm.mixtime(draws[:, : int(lengths[index])], ci_prob=0.9, by_chain=False)["x"]
        assert estimates[index] == result.sel(diagnostic="t_mix")
    ends = result.sel(diagnostic=["t_mix_lower", "t_mix_upper"])
    np.testing.assert_array_equal(with_gid(ax, "intervals")[0].get_segments()[-1][:, 1], ends)


def test_the_slowest_parameter_is_found_in_any_layout(rng):
    values = rng.standard_normal((3, 800, 2, 4)) + 1j * rng.standard_normal((3, 800, 2, 4))
    slow = ar(0.9, (4, 800), rng)
    values.imag[2, :, 0] = slow.T
    dataset = xr.Dataset(
        {
            "first": (("walk", "step"), rng.random((4, 800))),
            "z": (("i", "step", "j", "walk"), values),
        },
        coords={"i": list("abc")},
    )
    ((trace, _),) = azm.plot_transitions(dataset, sample_dims=("walk", "step"), max_vars=1)
    assert trace.get_title() == "z[c, 0], imaginary part"
    assert trace.figure.get_suptitle() == "The slowest of 7 parameters"
    np.testing.assert_array_equal([one.get_ydata() for one in with_gid(trace, "trace")], slow)


@pytest.mark.parametrize(("method", "n_states"), [("calibrated", 2), ("contraction", 3)])
def test_the_matrix_has_the_states_that_the_method_used(method, n_states, rng):
    draws = rng.choice(3, size=(2, 1000), p=[0.5, 0.495, 0.005])
    ((_, right),) = azm.plot_transitions(draws, method=method)
    assert right.images[0].get_array().shape == (n_states, n_states)
