import numpy as np
import pytest
import xarray as xr

import arviz_mixtime as azm
from arviz_mixtime._direction._dataset import find_direction
from arviz_mixtime._direction._search import (
    _on_common_scale,
    fit_candidates,
    principal_components,
    scales_for,
    splits,
)
from arviz_mixtime.estimators import Status
from arviz_mixtime.io import select_draws
from benchmarks.chains import ar
from benchmarks.direction import FOUND, hidden_direction, independent

SHAPE = (4, 1000)


@pytest.fixture
def rng():
    return np.random.default_rng(60)


def slowest(data):
    return azm.slowest_direction(data)["slowest"].to_series()


def quietly(data):
    result = find_direction(select_draws(data), 0.95, False, azm.discretisers.Auto())
    return result["slowest"].to_series(), result["share"].to_series()


@pytest.mark.parametrize(
    "name",
    [
        "hidden, t 100",
        "hidden, t 100, 1×4000",
        "hidden, t 20, 3×500",
        "hidden, antithetic",
        "correlated",
        "binary",
        "faint funnel",
    ],
)
def test_a_hidden_mode_is_found_and_covered(rng, name):
    case = FOUND[name]
    found = slowest(case.draw(case.shape, rng))
    assert 5 < found.t_relax_lower < case.t_relax < found.t_relax_upper


@pytest.mark.parametrize("shape", [(4, 1000, 50), (1, 400, 1500), (2, 150, 2000), (5, 200, 1)])
def test_noise_is_not_fitted_into_a_slow_direction(rng, shape):
    found = slowest(rng.standard_normal(shape))
    assert found.status == Status.ok
    assert found.t_relax_upper < 3


def test_wide_fast_factors_do_not_hide_the_mode(rng):
    factors = independent(SHAPE, rng, 3) @ rng.standard_normal((3, 300))
    found = slowest(hidden_direction(SHAPE, rng, 300, 20) + factors)
    assert 5 < found.t_relax_lower < 20 < found.t_relax_upper


def test_neighbouring_stretches_of_one_chain_do_not_leak(rng):
    found = slowest(independent((1, 600), rng, 1500, phi=0.7))
    assert found.t_relax_lower < 1 / 0.3 < found.t_relax_upper


@pytest.mark.parametrize("lengths", [[400], [300, 200, 260]])
def test_no_fit_sees_the_draws_that_judge_it(rng, lengths):
    lengths = np.array(lengths)
    features = rng.standard_normal((300, lengths.sum()), dtype=np.float32)
    scales = scales_for(lengths)

    def fit(values, fold):
        means, (principal,) = (
            [x.means(values) for x in scales],
            principal_components(values, [fold.fitted]),
        )
        return fit_candidates(values, scales, means, fold.fitted, principal)

    for folds in splits(lengths, np.arange(len(lengths))):
        assert (sum(fold.held_out for fold in folds) == 1).all()
        for fold in folds:
            changed = np.where(fold.held_out, np.float32(3), features)
            np.testing.assert_array_equal(fit(changed, fold), fit(features, fold))


def test_folds_that_find_unlike_directions_look_alike(rng):
    held_out = np.arange(4000) < 1000
    kinds = np.array([rng.random(4000) < 0.02, rng.exponential(size=4000), np.arange(4000) == 3000])
    kinds = (kinds - kinds.mean(axis=1, keepdims=True)) / kinds.std(axis=1, keepdims=True)
    scores = np.sort(_on_common_scale(kinds, held_out, np.eye(3)), axis=1)
    assert np.ptp(scores, axis=0).max() < 0.2


def test_shares_follow_the_squared_loadings(rng):
    loadings = np.sqrt([0.5, 0.3, 0.2, 0, 0, 0])
    draws = rng.standard_normal((4, 3000, 6))
    draws += (ar(0.95, (4, 3000), rng) - draws @ loadings)[..., None] * loadings
    result = azm.slowest_direction(draws * np.geomspace(1e-6, 1e6, 6))
    np.testing.assert_allclose(result["share"], loadings**2, atol=0.04)
    assert result["spread_share"].sum() < 0.02


def test_a_funnel_shows_as_spread(rng):
    funnel = np.exp(ar(0.97, SHAPE, rng)) * rng.standard_normal(SHAPE)
    result = azm.slowest_direction({"z": independent(SHAPE, rng, 10), "funnel": funnel})
    assert result["spread_share"].sel(parameter="funnel") > 0.9
    np.testing.assert_allclose(result["location_share"] + result["spread_share"], result["share"])


def test_one_slow_parameter_among_thousands(rng):
    data = {"fast": independent((2, 500), rng, 3000), "slow": ar(0.9, (2, 500), rng)}
    found, shares = quietly(data)
    assert 3 < found.t_relax_lower < 10 < found.t_relax_upper
    assert shares["slow"] > 0.8


@pytest.mark.parametrize("n_chains", [1, 4])
def test_one_episode_in_one_parameter_is_not_called_fast(rng, n_chains):
    draws = independent((n_chains, 4000 // n_chains), rng, 100)
    draws[0, :80, 7] += np.linspace(8, 2, 80)
    found, shares = quietly(draws)
    assert found.t_relax_upper > 20
    assert shares.idxmax() == "x[7]"


def test_one_far_start_spread_over_all_parameters_is_not_called_fast(rng):
    runs = np.array([independent(SHAPE, rng, 50) for _ in range(3)])
    runs[:, 0, :60] += np.linspace(1.5, 0, 60)[:, None]
    assert np.median([quietly(draws)[0].t_relax_upper for draws in runs]) > 20


@pytest.mark.parametrize("fault", ["frozen", "apart", "apart in sum", "all frozen"])
def test_chains_that_keep_apart_have_no_upper_end(rng, fault):
    draws = independent((3, 500), rng, 100)
    if fault == "frozen":
        draws[1, :, 4] = 0.0
    elif fault == "apart":
        draws[1, :, 4] += 10
    elif fault == "apart in sum":
        draws[1] += 0.3
    else:
        draws[:] = draws[:, :1]
    found, shares = quietly(draws)
    assert found.t_relax_upper == found.t_mix_upper == np.inf
    if fault in ("frozen", "apart"):
        assert found.status == Status.stuck
        assert shares.idxmax() == "x[4]"
        with pytest.warns(azm.MixtimeWarning, match=r"Stuck: .*x\[4\]"):
            azm.slowest_direction(draws)


def test_collinear_parameters_split_their_share(rng):
    slow, fast = ar(0.9, SHAPE, rng), rng.standard_normal(SHAPE)
    data = {"a": slow, "b": -np.exp(slow), "c": fast, "d": fast, "fixed": np.ones(SHAPE)}
    np.testing.assert_allclose(azm.slowest_direction(data)["share"], [0.5, 0.5, 0, 0, 0], atol=0.02)


@pytest.mark.parametrize("kind", ["bool", "text", "complex"])
def test_any_kind_of_parameter_can_be_the_slow_one(rng, kind):
    slow, noise = ar(0.95, SHAPE, rng), rng.standard_normal((2, *SHAPE))
    kinds = {
        "bool": slow > 0,
        "text": np.where(slow > 0, "up", "down"),
        "complex": noise[0] + 1j * slow,
    }
    found, shares = quietly({"noise": noise[1], "slow": kinds[kind]})
    assert found.t_relax_lower > 5
    assert shares["slow"] > 0.95


def test_invalid_parameters_are_left_out_with_one_warning(rng):
    draws = independent((2, 300), rng, 4)
    expected = slowest(draws[..., [0, 3]])
    draws[0, 9, 1], draws[1, 9, 2] = np.nan, np.inf
    with pytest.warns(azm.MixtimeWarning, match=r"x\[1\], x\[2\]. They are left out") as caught:
        result = azm.slowest_direction(draws)
    assert len(caught) == 1
    np.testing.assert_allclose(result["slowest"], expected)
    assert not result["share"][1:3].any()


def test_padding_and_copies_add_nothing(rng):
    draws = hidden_direction((2, 400), rng, 6, 10)
    expected = slowest(draws)
    padded = np.pad(draws, ((0, 1), (0, 30), (0, 0)), constant_values=np.nan)
    with pytest.warns(azm.MixtimeWarning, match="end early"):
        np.testing.assert_allclose(slowest(padded), expected)
    with pytest.warns(azm.MixtimeWarning, match="copies of another: chain 2"):
        np.testing.assert_allclose(slowest(draws[[0, 1, 0]]), expected)


def test_chains_that_share_most_parameters_are_held_out_together(rng):
    draws = independent((2, 300), rng, 500)
    draws[1, :, 1:] = draws[0, :, 1:]
    assert quietly(draws)[0].t_relax_lower < 2


@pytest.mark.parametrize(
    ("values", "status"),
    [
        (np.ones((2, 100, 3)), Status.constant),
        (np.full((2, 100), np.nan), Status.invalid),
        (np.arange(12.0).reshape(2, 3, 2), Status.short),
        (xr.DataArray(np.arange(100.0)[:, None], dims=("chain", "draw")), Status.short),
    ],
)
def test_nothing_to_fit_is_a_status(values, status):
    found, shares = quietly(values)
    assert found.status == status
    assert shares.isna().all()


def test_the_result_is_labelled_like_mixtime_and_repeats(rng, tmp_path):
    data = xr.Dataset(
        {
            "slowest": (("chain", "draw", "parameter"), independent((2, 300), rng, 2)),
            "share": (("draw", "chain"), rng.standard_normal((300, 2))),
        },
        {"parameter": ["α", "b"]},
    )
    before = data.copy(deep=True)
    result = azm.slowest_direction(data, ci_prob=0.9)
    alone = azm.mixtime(data, ci_prob=0.9, by_chain=False)
    np.testing.assert_equal(result.attrs, alone.attrs)
    np.testing.assert_equal(result["slowest"].attrs, alone["slowest"].attrs)
    xr.testing.assert_equal(result["diagnostic"], alone["diagnostic"])
    assert result["parameter"].values.tolist() == azm.summary(data).index.tolist()
    result.to_netcdf(tmp_path / "direction.nc")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "direction.nc"), result)
    xr.testing.assert_identical(azm.slowest_direction(data, ci_prob=0.9), result)
    xr.testing.assert_identical(data, before)


def test_too_many_parameters_are_refused():
    huge = np.broadcast_to(np.zeros((*SHAPE, 1)), (*SHAPE, 100_000))
    with pytest.raises(ValueError, match=r"limit is 37,500 parameters.*var_names"):
        azm.slowest_direction(huge)
