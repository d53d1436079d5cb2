import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import arviz_mixtime as azm
from arviz_mixtime import MixtimeWarning, io
from arviz_mixtime.io import load
from benchmarks.chains import ar
from tests.io.reading import kinds, select_draws
from tests.io.stan_files import expected, stan_text

MU = ar(0.9, (4, 200), np.random.default_rng(0))
THETA = np.stack([-MU, 2 * MU], axis=-1)


def flat(values, layout):
    values = values.swapaxes(0, 1) if layout == "interleaved" else values
    return values.reshape(-1, *values.shape[2:])


def with_rejections(values, rng):
    latest = np.where(rng.random(values.shape[:2]) < 0.4, np.arange(values.shape[1]), 0)
    return np.take_along_axis(values, np.maximum.accumulate(latest, axis=1)[..., None], axis=1)


@pytest.mark.parametrize("layout", ["stacked", "interleaved"])
@pytest.mark.parametrize(
    "wrap",
    [
        lambda mu, theta: pd.DataFrame({"mu": mu, "t[0]": theta[:, 0], "t[1]": theta[:, 1]}),
        lambda mu, theta: {"mu": mu, "t": theta},
        lambda mu, theta: {"posterior": {"mu": mu, "t": theta}},
        lambda mu, theta: xr.Dataset({"mu": ("draw", mu), "t": (("k", "draw"), theta.T)}),
    ],
    ids=["table", "arrays", "groups", "dataset"],
)
def test_the_caller_gives_the_layout(wrap, layout):
    data = wrap(flat(MU, layout), flat(THETA, layout))
    for source, chains in ((data, (4, layout)), (azm.load(data, chains=(4, layout)), None)):
        dataset = select_draws(source, chains=chains).dataset
        assert_array_equal(dataset["mu"], MU)
        assert_array_equal(dataset["t"], THETA)


@pytest.mark.parametrize("sample_dims", [("chain", "draw"), ("draw", "chain"), "step"])
def test_a_flat_array_under_any_sample_dims(sample_dims):
    draws = select_draws(flat(THETA, "stacked"), chains=4, sample_dims=sample_dims)
    assert_array_equal(draws.dataset["x"].transpose(draws.chain_dim, draws.draw_dim, ...), THETA)


def test_statistics_are_cut_with_the_draws(write):
    draws = select_draws(write(stan_text(num_samples=3)), chains=2)
    assert_array_equal(draws.dataset["mu"], expected(6).reshape(2, 3))
    assert_array_equal(draws.stats["lp"], [[-1, -2, -3], [-4, -5, -6]])


def test_a_count_that_the_data_has_already_changes_nothing():
    assert_array_equal(select_draws(MU, chains=4).dataset["x"], MU)


@pytest.mark.parametrize(
    ("data", "chains", "message"),
    [
        (MU.ravel(), 3, "800 draws, which do not make 3 equal chains"),
        (xr.DataArray(MU, dims=("chain", "draw")), 2, "holds 4 chains, not 2"),
        (MU, 2, "holds 4 chains, not 2"),
        *((MU, bad, "chains must be") for bad in (0, 2.0, True, "4", [0, 1], (4, "rows"))),
    ],
)
def test_a_layout_that_does_not_fit(data, chains, message):
    with pytest.raises(ValueError, match=message):
        select_draws(data, chains=chains)


def test_a_table_without_chains_warns_until_it_is_told():
    table = pd.DataFrame({"mu": MU.ravel()})
    with pytest.warns(MixtimeWarning, match="R-hat goes unchecked.*chains=4.*--chains 4"):
        loaded = azm.load(table)
    assert kinds(table) == kinds(loaded) == ["one_chain"]
    assert kinds(table, chains=1) == kinds(loaded, chains=1) == []
    told = azm.summary(loaded, chains=4)
    pd.testing.assert_frame_equal(told, azm.summary({"mu": MU}))
    assert "mixtime_notices" in loaded.posterior.attrs


def test_diagnose_and_the_report_repeat_what_load_found(tmp_path):
    weights = np.exp(MU[0]) / np.exp(MU[0]).sum()
    with pytest.warns(MixtimeWarning, match="importance weights"):
        loaded = azm.load(pd.DataFrame({"mu": MU[1], "weight": weights}), chains=1)
    with pytest.warns(MixtimeWarning, match="importance weights"):
        assert "importance_weights" in [problem.kind for problem in azm.diagnose(loaded).problems]
    with pytest.warns(MixtimeWarning, match="importance weights"):
        assert "importance weights" in azm.report(loaded, tmp_path / "page.html").read_text("utf-8")


def test_what_load_found_survives_a_file(tmp_path):
    with pytest.warns(MixtimeWarning, match="unchecked"):
        azm.load(pd.DataFrame({"mu": MU[0]})).to_netcdf(tmp_path / "run.nc", engine="h5netcdf")
    assert kinds(tmp_path / "run.nc") == ["one_chain"]


@pytest.mark.parametrize("text", ["{", "[1]", '{"UNKNOWN": ["x"]}', '{"GAPS": 3}', 7])
def test_notices_that_cannot_be_read_are_passed_over(text):
    assert kinds(xr.Dataset({"x": ("draw", MU[0])}, attrs={"mixtime_notices": text})) == []


@pytest.mark.parametrize("layout", ["stacked", "interleaved"])
def test_stans_step_sizes_show_the_chains(layout):
    step_size = np.broadcast_to([[0.1], [0.4], [0.2], [0.3]], MU.shape)
    table = pd.DataFrame({"stepsize__": flat(step_size, layout), "mu": flat(MU, layout)})
    assert_array_equal(select_draws(table.assign(lp__=-1.0)).dataset["mu"], MU)
    other = table.rename(columns={"stepsize__": "step_size"}).assign(diverging=False)
    assert kinds(other) == ["statistics", "guessed_chains"]
    assert_array_equal(io.select_draws(other).dataset["mu"], MU)


def test_a_step_size_that_cycles_cuts_no_chain():
    step_size = np.tile([0.1, 0.05, 0.02, 0.01], 50)
    table = pd.DataFrame({"mu": MU[0], "step_size": step_size, "diverging": False})
    assert kinds(table) == ["statistics", "one_chain"]
    assert_array_equal(io.select_draws(table).dataset["mu"], MU[:1])


@pytest.mark.parametrize("wrap", [np.asarray, lambda x: {"x": x}, pd.DataFrame])
def test_rejections_show_the_chains(wrap):
    values = with_rejections(THETA, np.random.default_rng(0))
    draws = io.select_draws(wrap(flat(values, "interleaved")))
    assert [notice.kind for notice in draws.notices] == ["interleaved"]
    found = np.concatenate([x.values.reshape(4, 200, -1) for x in draws.dataset.values()], axis=-1)
    assert_array_equal(found, values)


def test_correlation_alone_gives_a_warning_whose_mend_works():
    table = pd.DataFrame({"mu": flat(MU, "interleaved")})
    with pytest.warns(MixtimeWarning, match=r"chains=\(4, 'interleaved'\)"):
        assert select_draws(table).dataset.sizes["chain"] == 1
    with pytest.warns(MixtimeWarning, match="4 chains that take turns.*'stacked'"):
        assert_array_equal(select_draws(table, chains=4).dataset["mu"], MU)
    assert_array_equal(select_draws(table, chains=(4, "interleaved")).dataset["mu"], MU)
    assert kinds(table, chains=2) == kinds(table.to_numpy().T) == ["seems_interleaved"]
    assert kinds(table, chains=1) == []


@pytest.mark.parametrize("seed", range(3))
def test_single_chains_are_not_taken_for_several(seed):
    rng = np.random.default_rng(seed)
    singles = [
        *(ar(rho, (1, 2000), rng)[0] for rho in (-0.95, 0, 0.99)),
        with_rejections(rng.normal(size=(1, 2000, 1)), rng).ravel(),
        rng.choice([-0.5, 0.5], 2000).cumsum(),
        np.tile(np.arange(5.0), 400),
        np.cos(np.pi / 2 * np.arange(2000) + rng.normal(0, 0.1, 2000).cumsum()),
    ]
    assert [kinds(chain) for chain in singles] == [[]] * len(singles)


def test_groups_that_are_not_the_one_sequence_are_left_whole():
    groups = {
        "posterior": xr.Dataset({"mu": ("draw", np.arange(8.0))}),
        "prior": xr.Dataset({"mu": (("chain", "draw"), np.zeros((3, 8)))}),
        "observed_data": xr.Dataset({"y": ("site", np.zeros(8))}),
    }
    loaded = load(groups, chains=2)
    assert loaded["posterior"]["mu"].shape == (2, 4)
    assert loaded["prior"]["mu"].shape == (3, 8)
    assert loaded["observed_data"]["y"].shape == (8,)
