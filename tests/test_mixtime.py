"""The labelled result: its layout, its invariants and its storage."""

import arviz as az
import numpy as np
import pytest
import xarray as xr

import arviz_mixtime as azm
from arviz_mixtime._pipeline import _blocks
from arviz_mixtime.estimators import Status
from benchmarks import finite_chains
from benchmarks.chains import ar

QUANTITIES = ("gap", "pi_min", "t_relax", "t_mix")
METHODS = ("calibrated", "certified", "hsu", "hsu-combined")


@pytest.fixture(scope="module")
def posterior():
    rng = np.random.default_rng(0)
    theta = np.stack([ar(phi, (2, 3, 400), rng) for phi in (0, 0.5, 0.8)], axis=-1)
    return xr.Dataset(
        {
            "mu": (("chain", "draw"), ar(0.6, (3, 400), rng)),
            "theta": (("row", "chain", "draw", "school"), theta),
        },
        {"chain": ["a", "b", "c"], "school": ["x", "y", "z"], "size": ("school", [5, 6, 7])},
    )


def test_the_layout(posterior):
    result = azm.mixtime(posterior, ci_prob=0.9)
    labels = [name + end for name in QUANTITIES for end in ("", "_lower", "_upper")]

    assert result["theta"].dims == ("chain", "row", "school", "diagnostic")
    assert result["diagnostic"].values.tolist() == [*labels, "n_states", "lag", "status"]
    assert result["chain"].values.tolist() == ["a", "b", "c"]
    assert result["size"].values.tolist() == [5, 6, 7]
    assert "chain" not in azm.mixtime(posterior, by_chain=False).coords
    wanted = {"method": "calibrated", "discretiser": "auto", "ci_prob": 0.9}
    assert {key: result.attrs[key] for key in wanted} == wanted
    assert result.attrs["version"] == azm.__version__


def test_each_scalar_lands_on_its_own_labels_whatever_else_was_asked_for(posterior):
    whole = azm.mixtime(posterior)
    for row in range(2):
        for school in "xyz":
            alone = azm.mixtime(posterior["theta"].sel(row=row, school=school).values)["x"]
            assert np.array_equal(whole["theta"].sel(row=row, school=school), alone)


@pytest.mark.parametrize("size", [1, 2500, 5000])
def test_blocks_and_threads_do_not_change_results(posterior, size, monkeypatch):
    expected = azm.mixtime(posterior)
    monkeypatch.setattr(_blocks, "BLOCK_SIZE", size)
    monkeypatch.setattr(_blocks, "READ_SIZE", 2 * size)
    xr.testing.assert_identical(azm.mixtime(posterior), expected)


def test_every_container_gives_the_same_numbers():
    run = az.load_arviz_data("centered_eight")
    tau = run.posterior["tau"]
    expected = azm.mixtime(run, var_names="tau")["tau"].values
    tree = xr.DataTree.from_dict({"posterior": tau.to_dataset()})
    for data in (tree, tau.to_dataset(), tau, tau.T, {"tau": tau.values}, tau.values):
        (result,) = azm.mixtime(data).data_vars.values()
        assert np.array_equal(result, expected)


def test_other_sample_dims_keep_their_names(posterior):
    renamed = posterior.rename(chain="walker", draw="step")
    result = azm.mixtime(renamed, sample_dims=("walker", "step"))
    xr.testing.assert_equal(result.rename(walker="chain"), azm.mixtime(posterior))


def test_the_result_survives_netcdf(posterior, tmp_path):
    result = azm.mixtime(posterior.assign(fixed=posterior["mu"] * 0))
    result.to_netcdf(tmp_path / "result.nc")
    stored = xr.load_dataset(tmp_path / "result.nc")

    xr.testing.assert_identical(stored, result)
    flags = stored["fixed"].attrs
    words = dict(zip(flags["flag_values"], flags["flag_meanings"].split(), strict=True))
    assert words[stored["fixed"].sel(chain="a", diagnostic="status").item()] == "constant"


def test_stored_status_numbers_never_change():
    names = "ok short stuck constant invalid not_markov not_reversible"
    assert [Status(number).name for number in range(7)] == names.split()


def test_the_draws_are_left_alone(posterior):
    before = posterior.copy(deep=True)
    azm.summary(posterior)
    xr.testing.assert_identical(posterior, before)


@pytest.mark.parametrize("method", METHODS)
def test_the_labelled_layer_agrees_with_the_array_level(method):
    states = finite_chains.simulate(finite_chains.lazy(3, 0.6), (2, 3000), np.random.default_rng(1))
    expected = getattr(azm.estimators, method.replace("-", "_"))(states)
    result = azm.mixtime(states, method=method, by_chain=False)["x"].to_series()
    assert result.to_dict() == {name: float(value) for name, value in vars(expected).items()}


def test_a_proved_method_warns_once_of_binned_draws():
    draws = np.moveaxis(ar(0.9, (3, 4, 5000), np.random.default_rng(2)), 0, -1)
    with pytest.warns(azm.MixtimeWarning) as said:
        result = azm.mixtime(draws, method="certified", by_chain=False)
    fitted, not_markov = (str(one.message) for one in said)
    assert "x[0], x[1], x[2] are fitted" in fitted
    assert "x[0], x[1], x[2] are not a Markov" in not_markov
    assert (result["x"].sel(diagnostic="status") == Status.not_markov).all()


@pytest.mark.filterwarnings("ignore::arviz_mixtime.MixtimeWarning")
@pytest.mark.parametrize("seed", range(40))
def test_any_draws_give_ordered_ends_that_fit_their_status(seed):
    rng = np.random.default_rng(seed)
    shape = (int(rng.choice([1, 2, 5, 40])), int(rng.choice([1, 2, 3, 5, 9, 17, 70, 333])))
    smooth = ar(rng.choice([-0.99, -0.5, 0, 0.9, 0.999]), shape, rng)
    kinds = [smooth, np.round(smooth), smooth > 2, np.maximum(smooth, 0), smooth.cumsum(axis=1)]
    kinds += [np.indices(shape)[0], np.indices(shape)[1] % 2, np.indices(shape)[1]]
    draws = np.stack(kinds, axis=-1)
    if seed % 3 == 0:
        draws[0, rng.integers(shape[1]) + 1 :] = np.nan
    options = {"method": METHODS[seed % 8] if seed % 8 < 4 else "calibrated"}
    options |= {"ci_prob": rng.choice([0.01, 0.5, 0.95, 0.9999])}

    for by_chain in (False, True):
        result = azm.mixtime(draws, by_chain=by_chain, **options)["x"].to_series().unstack()
        judged = result[result["status"] != Status.constant]
        for name in QUANTITIES:
            assert judged[name].between(judged[f"{name}_lower"], judged[f"{name}_upper"]).all()
        times = judged[["t_mix", "t_mix_lower", "t_mix_upper"]]
        assert ((times >= 1) & (times == np.floor(times))).all(axis=None)
        assert np.isfinite(judged[judged["status"] == Status.ok]).all(axis=None)
        unbounded = judged["status"].isin([Status.short, Status.stuck])
        assert np.isinf(judged.loc[unbounded, "t_relax_upper"]).all()
        assert np.isinf(judged.loc[judged["status"] == Status.stuck, "t_mix_upper"]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "magic"}, "'calibrated', 'certified', 'contraction', 'floor', 'hsu'"),
        ({"ci_prob": 95}, "between 0 and 1"),
        ({"ci_prob": np.nan}, "between 0 and 1"),
        ({"var_names": "sigma"}, "mu, theta"),
    ],
)
def test_a_wrong_argument_lists_what_is_valid(posterior, options, message):
    with pytest.raises(ValueError, match=message):
        azm.mixtime(posterior, **options)


def test_a_dim_called_diagnostic_gets_a_clear_message(posterior):
    clashing = posterior.rename(school="diagnostic")
    with pytest.raises(ValueError, match="Rename it"):
        azm.mixtime(clashing)
    assert "mu" in azm.mixtime(clashing, var_names="mu")
