"""Lazy input, streaming, progress and interruption. Timings are in benchmarks/."""

import io
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import xarray as xr

import arviz_mixtime as azm
from arviz_mixtime._pipeline import _blocks, _threads
from benchmarks.chains import ar


@pytest.fixture(scope="module")
def posterior():
    draws = ar(0.6, (5, 3, 4, 300), np.random.default_rng(0))
    draws[0, 0], draws[1, 1, 2, 50] = 1, np.nan
    sampled = ("chain", "draw")
    return xr.Dataset({"theta": (("a", "b", *sampled), draws), "mu": (sampled, draws[2, 2])})


def eagerly(function, data, **options):
    with pytest.warns(azm.MixtimeWarning):
        return function(data, **options)


@pytest.mark.parametrize("by_chain", [False, True])
@pytest.mark.parametrize("chunks", [{}, {"a": 2}, {"chain": 1, "draw": 70}, {"b": 1, "draw": 299}])
def test_dask_input_is_lazy_and_gives_the_same_numbers(posterior, chunks, by_chain):
    dask = pytest.importorskip("dask")

    def forbid(*args, **kwargs):
        raise AssertionError("computed too early")

    with dask.config.set(scheduler=forbid):
        lazy = azm.mixtime(posterior.chunk(chunks), by_chain=by_chain)
    assert lazy["theta"].chunks
    xr.testing.assert_identical(lazy.compute(), eagerly(azm.mixtime, posterior, by_chain=by_chain))


def test_lazy_padding_is_told_from_a_broken_scalar(posterior):
    pytest.importorskip("dask")
    padded = posterior.copy(deep=True)
    padded["theta"][:, :, 1, 250:] = padded["mu"][1, 250:] = np.nan
    padded["theta"][3, 0, 0, 280:] = np.nan
    with pytest.warns(azm.MixtimeWarning, match="end early"):
        result = azm.mixtime(padded.chunk({"a": 1, "b": 1})).compute(scheduler="synchronous")
    xr.testing.assert_identical(result, eagerly(azm.mixtime, padded))


@pytest.mark.slow
def test_on_a_cluster(posterior):
    distributed = pytest.importorskip("dask.distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        chunked = posterior.chunk({"a": 2, "draw": 100})
        result = client.compute(azm.mixtime(chunked)).result()
        table = eagerly(azm.summary, chunked)
    xr.testing.assert_identical(result, eagerly(azm.mixtime, posterior))
    assert table.equals(eagerly(azm.summary, posterior))


@pytest.mark.parametrize("store", ["run.nc", "run.zarr"])
@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.slow
def test_a_file_is_streamed(store, tmp_path, monkeypatch):
    draws = np.random.default_rng(1).standard_normal((2, 16_000, 100))
    data, path = xr.Dataset({"x": (("chain", "draw", "k"), draws)}), tmp_path / store
    if store.endswith("zarr"):
        pytest.importorskip("zarr")
        data.to_zarr(path, group="posterior", encoding={"x": {"chunks": (2, 16_000, 2)}})
    else:
        data.to_netcdf(path, group="posterior")
    monkeypatch.setattr(_blocks, "READ_SIZE", 2 * 32_000)
    monkeypatch.setattr(_blocks, "BLOCK_SIZE", 32_000)
    azm.mixtime(path, coords={"k": [0]})

    tracemalloc.start()
    result = azm.mixtime(path, by_chain=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < draws.nbytes / 2
    assert np.array_equal(result["x"], azm.mixtime(draws, by_chain=False)["x"])


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("screen", "wanted", "shown"),
    [(Terminal, True, True), (Terminal, False, False), (io.StringIO, True, False)],
)
def test_the_progress_bar(posterior, screen, wanted, shown, monkeypatch):
    monkeypatch.setattr(_threads, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(sys, "stderr", screen())
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    azm.mixtime(posterior["mu"], progressbar=wanted)
    assert ("parameter" in sys.stderr.getvalue()) == shown


def test_an_interrupt_abandons_the_remaining_blocks(monkeypatch):
    started, work = [], _threads.estimate_block

    def interrupt(*args):
        raise KeyboardInterrupt

    monkeypatch.setattr(_blocks, "BLOCK_SIZE", 200)
    monkeypatch.setattr(_threads, "estimate_block", lambda *args: started.append(1) or work(*args))
    monkeypatch.setattr(_threads.tqdm, "update", interrupt)
    with pytest.raises(KeyboardInterrupt):
        azm.mixtime(np.random.default_rng(2).random((2, 100, 500)))
    assert len(started) < 10


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("from arviz_mixtime._cli import main; main(['--help'])", {"arviz", "numpy"}),
        ("import arviz_mixtime.estimators", {"arviz", "xarray", "pandas"}),
        ("from arviz_mixtime import mixtime", {"arviz", "matplotlib", "dask"}),
    ],
)
def test_heavy_imports_wait(code, absent):
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); "
    done = subprocess.run([sys.executable, "-c", report + code], capture_output=True, check=True)
    loaded = set(done.stdout.decode().split())
    assert "arviz_mixtime" in loaded
    assert not loaded & absent
