"""What the tests here compare with each release, and the script that recorded it in data/.

It uses public names only. To record a release, unpack its package alone into a folder OLD:

    git archive COMMIT arviz_mixtime | tar -x -C OLD
    PYTHONPATH=OLD:. python tests/released/record.py

Use the oldest libraries at hand, since newer ones open their pickles but not the other way round.
"""

import contextlib
import dataclasses
import enum
import inspect
import io
import json
import pickle
import re
import runpy
import sys
import warnings
from importlib import import_module
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import arviz_mixtime as azm
from tests.released import pickles, runs
from tests.released.runs import coin, small_run, three_states

DATA = Path(__file__).parent / "data"
# Each with its commit.
RELEASES = {"0.1.0": "2b3ce21", "0.2.0": "ffcc927"}
ACCESSORS = {f"{one.__name__}.azmix": one for one in (xr.DataTree, xr.Dataset, xr.DataArray)}


def recorded(release, name):
    return json.loads((DATA / release / f"{name}.json").read_text())


def entries(name, group=None):
    """The pytest parameters (release, key, value) for the entries of every release's record."""
    return [
        pytest.param(release, key, value, id=f"{release}-{key}")
        for release in RELEASES
        for record in [recorded(release, name)]
        for key, value in (record[group] if group else record).items()
    ]


@contextlib.contextmanager
def quietly():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", azm.MixtimeWarning)
        yield


def run_command(*arguments):
    """The exit status and standard output of `python -m arviz_mixtime`."""
    out, status = io.StringIO(), 0
    argv = mock.patch.object(sys, "argv", ["arviz-mixtime", *map(str, arguments)])
    with argv, contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
        try:
            runpy.run_module("arviz_mixtime", run_name="__main__")
        except SystemExit as stop:
            status = stop.code
    return status, out.getvalue()


# The public surface


def public_objects():
    found = {}
    for module in ("arviz_mixtime", "arviz_mixtime.discretisers", "arviz_mixtime.estimators"):
        found |= {f"{module}:{name}": None for name in import_module(module).__all__}
    # The API page of 0.1.0 gave these two under this path.
    listed = ["arviz_mixtime._diagnose:Diagnosis", "arviz_mixtime._diagnose:Problem"]
    return [*found, *listed, *(path for path, one in ACCESSORS.items() if hasattr(one, "azmix"))]


def look_up(path):
    if path in ACCESSORS:
        return type(ACCESSORS[path]().azmix)
    module, name = path.split(":")
    return getattr(import_module(module), name)


def arguments(function):
    return [
        [one.name, one.kind.name, None if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(function).parameters.values()
    ]


def describe(thing):
    """Whatever a program can rely on in a function or class."""
    if not inspect.isclass(thing):
        return {"arguments": arguments(thing)} if callable(thing) else {}
    bases = [base.__name__ for base in thing.__mro__ if base.__module__ == "builtins"]
    if issubclass(thing, enum.Enum):
        return {"bases": bases, "members": {one.name: one.value for one in thing}}
    if issubclass(thing, Exception):
        return {"bases": bases}
    members = {name: getattr(thing, name) for name in dir(thing) if not name.startswith("_")}
    fields = [f.name for f in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    return {
        "bases": bases,
        "arguments": arguments(thing),
        "attributes": sorted({*fields, *members}),
        "methods": {
            name: arguments(one) for name, one in members.items() if inspect.isfunction(one)
        },
    }


def layout(dataset):
    return {
        "dims": {name: list(one.dims) for name, one in dataset.data_vars.items()},
        "labels": {name: one.values.tolist() for name, one in dataset.coords.items()},
        "attrs": sorted(dataset.attrs),
    }


def flags(command):
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", run_command(*command, "-h")[1])))


def diagnosed(run, kind):
    return azm.diagnose(run(), **{"direction": False} | runs.OPTIONS.get(kind, {}))


def kinds(attribute, troubled):
    """Those that `diagnose` finds in the run that was made to have them."""
    return [
        kind
        for kind, run in troubled.items()
        if kind in [one.kind for one in getattr(diagnosed(run, kind), attribute, [])]
    ]


def surface():
    tables = {kind: azm.summary(small_run(), kind=kind) for kind in ("default", "all")}
    return {
        "objects": {path: describe(look_up(path)) for path in public_objects()},
        "columns": {kind: list(table.columns) for kind, table in tables.items()},
        "flags": {name: flags(name.split()) for name in ("", "summary", "diagnose", "report")},
        "kinds": {
            "problems": kinds("problems", runs.PROBLEMS),
            "causes": kinds("causes", runs.CAUSES),
        },
    }


# Stored results


def results():
    run, rule = small_run(), azm.StoppingRule()
    rule.update(run)
    return {
        "mixtime_by_chain": azm.mixtime(run),
        "mixtime_pooled": azm.mixtime(run, by_chain=False),
        "summary": azm.summary(run, fmt="xarray"),
        "summary_all_by_chain": azm.summary(run, fmt="xarray", kind="all", by_chain=True),
        "slowest_direction": azm.slowest_direction(run, var_names=["mu", "theta"]),
        "stopping_rule": rule.result,
    }


# Numbers


def plain(result):
    """A Dataset or a result of `estimators`, as {name: nested lists}."""
    if isinstance(result, xr.Dataset):
        found = {}
        for name, one in result.data_vars.items():
            labels = one["diagnostic"].values if "diagnostic" in one.dims else []
            found |= {f"{name} {x}": one.sel(diagnostic=x).values.tolist() for x in labels} or {
                name: one.values.tolist()
            }
        return found
    return {name: np.asarray(one).tolist() for name, one in dataclasses.asdict(result).items()}


def stop(draws, **options):
    rule = azm.StoppingRule(**options)
    for batch in np.array_split(draws, 8, axis=1):
        if rule.update({"x": batch}):
            break
    return {"stopped": rule.stopped, "n_draws": rule.n_draws, **plain(rule.result)}


def cases_of(method):
    def on_arrays(states, **options):
        return getattr(azm.estimators, method.replace("-", "_"))(states, **options)

    finite = {"method": method, "discretiser": "states"}
    cases = {
        f"{method}, three states": lambda: plain(on_arrays(three_states())),
        f"{method}, a state unseen": lambda: plain(on_arrays(three_states(200), n_states=4)),
        f"{method}, coin": lambda: plain(on_arrays(coin(), ci_prob=0.9)),
        f"{method}, by chain": lambda: plain(azm.mixtime({"x": three_states()}, **finite)),
        f"{method}, pooled": lambda: plain(azm.mixtime({"x": coin()}, by_chain=False, **finite)),
    }
    # Lower bounds alone can stop no rule.
    rule = {f"{method}, StoppingRule": lambda: stop(coin(), method=method, n_states=2)}
    return cases if method == "floor" else cases | rule


def own_columns(run):
    """ESS and R-hat are ArviZ's numbers, and differ between its generations."""
    table = azm.summary(run, fmt="xarray", kind="all")
    return plain(table.drop_sel(diagnostic=["ess_bulk", "ess_tail", "r_hat"]))


def whole_run(run):
    diagnosis = azm.diagnose(run)
    names = [time + end for time in ("t_mix", "t_relax") for end in ("", "_lower", "_upper")]
    return {name: float(getattr(diagnosis, name)) for name in names}


CASES_SINCE_0_1 = {
    **cases_of("certified"),
    **cases_of("hsu"),
    **cases_of("hsu-combined"),
    "algorithm1": lambda: plain(azm.estimators.algorithm1(coin())),
    "algorithm1 as printed": lambda: plain(azm.estimators.algorithm1(coin(), as_printed=True)),
    "algorithm1 root search": lambda: plain(azm.estimators.algorithm1(coin(), root_search=True)),
    "plug_in": lambda: plain(azm.estimators.plug_in(three_states())),
    "skipped": lambda: plain(azm.estimators.skipped(three_states())),
}
# The default method's numbers were no promise of 0.1.0.
CASES_SINCE_0_2 = {
    **cases_of("contraction"),
    **cases_of("floor"),
    **cases_of("calibrated"),
    "floor, continuous": lambda: plain(azm.mixtime(runs.long_run(), method="floor")),
    "mixtime by chain": lambda: plain(azm.mixtime(runs.long_run())),
    "mixtime pooled": lambda: plain(azm.mixtime(runs.long_run(), by_chain=False)),
    "mixtime, troubled": lambda: plain(azm.mixtime(small_run(), by_chain=False)),
    "summary": lambda: own_columns(runs.long_run()),
    "slowest_direction": lambda: plain(azm.slowest_direction(runs.hidden_direction())),
    "StoppingRule": lambda: stop(runs.ar(0.9, (4, 8000), 11), precision=0.5),
    "StoppingRule on t_mix": lambda: stop(
        runs.ar(0.9, (4, 8000), 11), precision=0.5, quantity="t_mix"
    ),
    "diagnose, fast": lambda: whole_run({"x": runs.ar(0.5, runs.SHAPE, 12)}),
    "diagnose, slow": lambda: whole_run(runs.long_run()),
    "diagnose, slow direction": lambda: whole_run(runs.hidden_direction()),
    "diagnose, stuck": lambda: whole_run(runs.PROBLEMS["stuck"]()),
}
CASES = CASES_SINCE_0_1 | CASES_SINCE_0_2


def assert_same_numbers(now, then):
    for name, expected in then.items():
        if np.asarray(expected).dtype.kind == "f":
            # Room for another BLAS; the direction is fitted in single precision.
            np.testing.assert_allclose(now[name], expected, rtol=1e-4, atol=1e-8, err_msg=name)
        else:
            assert now[name] == expected, name


def other_pickled_paths(stored_run):
    """The paths in pickles that make no fixture: of functions, errors, and a run left on disk."""
    things = [look_up(path) for path in public_objects() if ":" in path]
    things = [one for one in things if callable(one)] + [azm.load(stored_run)]
    try:
        azm.summary(small_run(), var_names="absent")
    except KeyError as error:
        things.append(error)
    return sorted(pickles.paths_in(pickle.dumps(things)))


def record_pickles(folder):
    folder.mkdir(exist_ok=True)
    # Otherwise pandas keeps text in pyarrow's arrays, which only pyarrow can open.
    with pd.option_context("future.infer_string", False):
        things = {name: make() for name, make in pickles.OBJECTS.items()}
        alone = pickles.libraries_alone()
    for name, thing in (things | {"libraries_alone": alone}).items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(thing, protocol=4))
    contents = {name: pickles.contents(thing) for name, thing in things.items()}
    others = {"paths": other_pickled_paths("centered_eight")}
    write(folder.with_suffix(".json"), {"contents": contents, "others": others})


def write(path, groups):
    """JSON with a line for each entry of each group."""
    blocks = (
        f"{json.dumps(group)}: {{\n"
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in lines.items())
        + "\n}"
        for group, lines in groups.items()
    )
    path.write_text("{\n" + ",\n".join(blocks) + "\n}\n")


def main():
    if Path(azm.__file__).resolve().parents[1] == DATA.resolve().parents[2]:
        raise SystemExit("This is the working copy. Put a release first on PYTHONPATH.")
    folder = DATA / azm.__version__
    folder.mkdir(exist_ok=True)
    write(folder / "surface.json", surface())
    cases = CASES_SINCE_0_1 if azm.__version__ == "0.1.0" else CASES
    write(folder / "numbers.json", {name: case() for name, case in cases.items()})
    stored = results()
    contents = {name: layout(one) | {"numbers": plain(one)} for name, one in stored.items()}
    write(folder / "stored.json", contents)
    for name, one in stored.items():
        one.to_netcdf(folder / f"{name}.nc", engine="h5netcdf")
    record_pickles(folder / "pickles")


if __name__ == "__main__":
    with quietly():
        main()
