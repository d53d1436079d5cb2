"""Time and memory.

These are for the default method, on an idle virtual machine with two cores of an AMD EPYC, under
Linux and Python 3.12. Each time is the best of a few, taken in turns with what it is compared to.
The study needs ArviZ 1.x, PyMC, nutpie, deeptime and zarr.
"""

import compileall
import io
import os
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import redirect_stdout
from functools import cache, partial
from pathlib import Path

import arviz as az
import h5netcdf
import numpy as np
import xarray as xr

import arviz_mixtime as azm
from benchmarks.chains import ar
from benchmarks.pages import write_page
from benchmarks.tables import print_table

DIMS = ("chain", "draw", "k")


def best_time(function, *args, repeats=5, **options):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function(*args, **options)
        times.append(time.perf_counter() - start)
    return min(times)


def in_turn(one, other, repeats=5):
    """Each call's best time. Taking turns exposes both to the same drifts in speed."""
    times = [[best_time(call, repeats=1) for call in (one, other)] for _ in range(repeats)]
    return np.min(times, axis=0)


def posterior(phi, n_chains, n_draws, n_scalars, rng):
    draws = np.moveaxis(ar(phi, (n_scalars, n_chains, n_draws), rng), 0, -1)
    return xr.Dataset({"x": (DIMS, np.ascontiguousarray(draws))})


def as_run(draws, rng, log_density=None):
    """(chain, draw, parameter) with the statistics of NUTS, so that no check is spared."""
    shape, n_parameters = draws.shape[:2], draws.shape[2]
    lp = -np.einsum("cdk,cdk->cd", draws, draws) / 2 if log_density is None else log_density
    stats = {
        "lp": lp,
        "energy": rng.chisquare(n_parameters, shape) / 2 - lp,
        "diverging": np.zeros(shape, dtype=bool),
        "tree_depth": np.full(shape, 4),
        "n_steps": np.full(shape, 15),
        "acceptance_rate": rng.uniform(0.7, 1, shape),
    }
    return az.from_dict({"posterior": {"x": draws}, "sample_stats": stats})


def faulty_runs(rng):
    """Each with the kind of cause, or else of problem, that it should get."""
    sound = posterior(0.5, 4, 1000, 1000, rng)["x"].values
    yield "slow", as_run(posterior(0.9, 4, 1000, 1000, rng)["x"].values, rng)
    yield "burn_in", as_run(sound + 30 * 0.9 ** np.arange(1000)[:, None], rng)
    apart = sound.copy()
    apart[0, :, :3] += 8
    yield "modes", as_run(apart, rng, -(sound**2).sum(axis=2) / 2)
    yield "funnel", centred_effects()


@cache
def centred_effects():
    """A real run of NUTS, with one observation for each of 998 effects."""
    import pymc as pm

    observed = np.random.default_rng(0).normal(0, np.hypot(1, 0.3), 998)
    with pm.Model():
        effects = pm.Normal("theta", pm.Normal("mu", 0, 5), pm.HalfNormal("tau", 2), shape=998)
        pm.Normal("y", effects, 1, observed=observed)
        return pm.sample(chains=4, nuts_sampler="nutpie", random_seed=1, progressbar=False)


def their_diagnosis(run):
    with redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        az.diagnose(run)


def ratios(rng):
    """Beside ArviZ.

    The runs have 4 chains, 1000 draws and 1000 parameters. `ar(φ)` is an autoregressive series
    with correlation φ at lag 1. The funnel is a real run of NUTS, and the other faults are made
    from such series. `az.summary` is called with `kind="diagnostics"`.
    """
    rows = []

    def add(call, against, draws, ours, theirs, repeats):
        ours, theirs = in_turn(ours, theirs, repeats)
        rows.append([call, against, draws, f"{ours:.2f} s", f"{ours / theirs:.2f}"])

    for phi in (0.5, 0.9):
        data = posterior(phi, 4, 1000, 1000, rng)
        ess, name = partial(az.ess, data, method="bulk"), f"`ar({phi})`"
        pooled = partial(azm.mixtime, data, by_chain=False)
        add("`mixtime(by_chain=False)`", "`az.ess`", name, pooled, ess, 9)
        add("`mixtime`", "`az.ess`", name, partial(azm.mixtime, data), ess, 9)
        table = partial(az.summary, data, kind="diagnostics")
        add("`summary`", "`az.summary`", name, partial(azm.summary, data), table, 3)
    sound = as_run(posterior(0.5, 4, 1000, 1000, rng)["x"].values, rng)
    for kind, run in [(None, sound), *faulty_runs(rng)]:
        diagnosis = azm.diagnose(run)
        found = [one.kind for one in diagnosis.causes or diagnosis.problems]
        assert found[:1] == [kind] * bool(kind), (kind, found)
        name = f"a fault: `{kind}`" if kind else "`ar(0.5)`"
        calls = partial(azm.diagnose, run), partial(their_diagnosis, run)
        add("`diagnose`", "`az.diagnose`", name, *calls, 3)
    print_table(["call", "against", "draws", "time", "ratio"], rows)


def one_core(rng):
    """The same on one core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        ratios(rng)
    finally:
        os.sched_setaffinity(0, cores)


def deeptime(rng):
    """Beside deeptime's Bayesian interval.

    This is for one variable of 4×1000 draws, in 8 bins.
    """
    from deeptime.markov import TransitionCountEstimator
    from deeptime.markov.msm import BayesianMSM

    data = posterior(0.9, 4, 1000, 1, rng)
    draws = data["x"].values[..., 0]
    states = list(np.digitize(draws, np.quantile(draws, np.arange(1, 8) / 8)))

    def their_interval():
        counts = TransitionCountEstimator(1, "effective").fit(states).fetch_model()
        return BayesianMSM().fit(counts).fetch_model().gather_stats("timescales", k=1)

    ours, theirs = best_time(azm.mixtime, data, by_chain=False), best_time(their_interval)
    row = [f"{1000 * ours:.1f} ms", f"{1000 * theirs:.1f} ms", f"{ours / theirs:.2f}"]
    print_table(["`mixtime`, one variable", "`BayesianMSM`, one lag", "ratio"], [row])


def scaling(rng):
    """Ten times the size.

    Sizes are chains × draws × parameters of `ar(0.5)`. Each cell gives the factor by which the time
    grows, and the longer time.
    """
    rows = []
    for small, large in (
        ((4, 1000, 1000), (4, 1000, 10_000)),
        ((4, 1000, 1000), (4, 10_000, 1000)),
        ((4, 10_000, 100), (4, 100_000, 100)),
        ((1, 1_000_000, 1), (1, 10_000_000, 1)),
    ):
        runs = [posterior(0.5, *shape, rng) for shape in (small, large)]
        rows.append(["×".join(f"{size:,}" for size in shape) for shape in (small, large)])
        for call in (partial(azm.mixtime, by_chain=False), azm.summary, azm.diagnose):
            before, after = in_turn(*(partial(call, run) for run in runs), 2)
            rows[-1].append(f"{after / before:.1f} ({after:.1f} s)")
    print_table(["from", "to", "`mixtime`, pooled", "`summary`", "`diagnose`"], rows)


def _python(code):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


def _weigh(setup, call):
    """Seconds, and peak megabytes before and after the call, in a process of its own."""
    seconds, before, after = _python(f"""
import re, time, numpy as np, arviz_mixtime as azm
peak = lambda: int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1000
azm.mixtime
{setup}
before, start = peak(), time.perf_counter()
{call}
print(time.perf_counter() - start, before, peak())""")
    return f"{float(seconds):.0f} s", float(before), float(after)


def memory(rng):
    """100,000 parameters."""
    import zarr

    rows, shape = [], (4, 1000, 100_000)
    setup = f"x = np.random.default_rng(0).standard_normal({shape}, dtype=np.float32)"
    for call in ("mixtime(x, by_chain=False)", "mixtime(x)", "summary(x)", "diagnose(x)"):
        seconds, before, after = _weigh(setup, f"azm.{call}")
        case = f"`{call}`, of 1,600 MB in memory"
        rows.append([case, seconds, f"{after - before:,.0f} MB above the input"])
    with tempfile.TemporaryDirectory() as folder:
        paths = {"netCDF": Path(folder, "run.nc"), "zarr": Path(folder, "run.zarr")}
        with h5netcdf.File(paths["netCDF"], "w") as file:
            group = file.create_group("posterior")
            group.dimensions = dict(zip(DIMS, shape, strict=True))
            stored = group.create_variable("x", DIMS, float)
            layout = {"chunks": (4, 1000, 500), "dimension_names": DIMS, "compressors": None}
            chunked = zarr.open_group(paths["zarr"]).create_array(
                "posterior/x", shape=shape, dtype=float, **layout
            )
            for start in range(0, shape[2], 5000):
                part = np.s_[..., start : start + 5000]
                stored[part] = chunked[part] = rng.standard_normal((4, 1000, 5000))
        for name, path in paths.items():
            for call in ("mixtime({!r}, by_chain=False)", "diagnose({!r})"):
                seconds, _, after = _weigh("", "azm." + call.format(str(path)))
                case = f"`{call.replace('{!r}', 'path')}`, of a {name} file of 3,200 MB"
                rows.append([case, seconds, f"{after:,.0f} MB in all"])
    print_table(["4×1000×100,000", "time", "peak memory"], rows)


def responsiveness(rng):
    """Starting and stopping."""
    compileall.compile_dir(azm.__path__[0], quiet=1)  # as an install does

    def after_arviz(statement):
        timed = f"import arviz, time; t = time.time(); {statement}; print(time.time() - t)"
        return min(float(*_python(timed)) for _ in range(3))

    work = (
        "import numpy as np; from arviz_mixtime import mixtime; "
        "x = np.random.default_rng(0).random((4, 1000, 30000), dtype='f4'); "
        "print(flush=True); mixtime(x)"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    # A job in the background would hand down its deafness to Ctrl-C.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen([sys.executable, "-c", work], **pipes) as process:
        process.stdout.readline()
        time.sleep(2)
        process.send_signal(signal.SIGINT)
        stopping = best_time(process.wait, repeats=1)
    helping = [sys.executable, "-m", "arviz_mixtime", "--help"]
    seconds = {
        "`import arviz_mixtime`, after ArviZ": after_arviz("import arviz_mixtime"),
        "the same, with every public name": after_arviz("from arviz_mixtime import *"),
        "`arviz-mixtime --help`": best_time(subprocess.run, helping, capture_output=True),
        "from Ctrl-C to exit": stopping,
    }
    print_table(["step", "seconds"], [[name, f"{value:.3f}"] for name, value in seconds.items()])


if __name__ == "__main__":
    write_page("speed", ratios, one_core, deeptime, scaling, memory, responsiveness)
