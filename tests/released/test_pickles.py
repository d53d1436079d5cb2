"""The releases' pickles open whole, and today's name only public paths."""

import copy
import dataclasses
import inspect
import pickle
import subprocess
import sys
from abc import ABC

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import arviz_mixtime as azm
from tests.released import record
from tests.released.pickles import OBJECTS, RULES, contents, feed, new_rule, paths_in
from tests.released.record import DATA, RELEASES, entries, recorded

PUBLIC = {path for path in record.public_objects() if ":" in path and "._" not in path}
# Forgetting the package between pickles is as good as a process for each, and far quicker.
OPEN_EACH_AFRESH = """
import pickle, sys
for pickled in pickle.load(sys.stdin.buffer):
    assert "arviz_mixtime" not in sys.modules
    assert repr(pickle.loads(pickled))
    sys.meta_path[:] = [one for one in sys.meta_path if "arviz_mixtime" not in repr(one)]
    for name in [name for name in sys.modules if name.startswith("arviz_mixtime")]:
        del sys.modules[name]
"""


def assert_open_afresh(pickles):
    # Pickles that name the same paths import the same modules.
    pickles = list({frozenset(paths_in(one)): one for one in pickles}.values())
    command = [sys.executable, "-c", OPEN_EACH_AFRESH]
    done = subprocess.run(
        command, input=pickle.dumps(pickles), capture_output=True, cwd=DATA.parents[2]
    )
    assert done.returncode == 0, done.stderr.decode()


def fixture_of(release, name):
    folder = DATA / release / "pickles"
    pickled = (folder / f"{name}.pickle").read_bytes()
    if b"pandas" in pickled or b"xarray" in pickled:
        try:
            repr(pickle.loads((folder / "libraries_alone.pickle").read_bytes()))
        except Exception as error:
            pytest.skip(f"This pandas or xarray cannot open its own pickle of that age: {error!r}")
    return pickled


def opened(release, name):
    return pickle.loads(fixture_of(release, name))


def assert_holds(now, then):
    """Attributes may have been added."""
    if isinstance(then, dict):
        for name, one in then.items():
            assert_holds(now[name], one)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == then


@pytest.mark.parametrize(("release", "name", "then"), entries("pickles", "contents"))
def test_a_released_pickle_opens_whole(release, name, then):
    thing = opened(release, name)
    assert_holds(contents(thing), then)
    assert_holds(contents(pd.read_pickle(DATA / release / "pickles" / f"{name}.pickle")), then)
    again = pickle.dumps(thing)
    assert_holds(contents(pickle.loads(again)), then)
    # The API page lists the accessor under this path, and xarray kept one in the old Dataset.
    assert paths_in(again) <= {*PUBLIC, "arviz_mixtime._accessor:MixtimeAccessor"}


@pytest.mark.parametrize("release", RELEASES)
def test_released_pickles_need_no_import(release):
    names = recorded(release, "pickles")["contents"]
    assert_open_afresh([fixture_of(release, name) for name in names])


@pytest.mark.parametrize("release", RELEASES)
def test_an_old_path_leads_to_the_public_object_of_its_name(release):
    public = {path.split(":")[1]: record.look_up(path) for path in PUBLIC}
    paths = recorded(release, "pickles")["others"]["paths"]
    found = {path.split(":")[1]: record.look_up(path) for path in paths}
    assert {"summary", "hsu", "Status"} <= found.keys()
    assert [name for name in found.keys() & public.keys() if found[name] is not public[name]] == []


def test_other_paths_are_not_made_up():
    with pytest.raises(ModuleNotFoundError):
        record.look_up("arviz_mixtime._absent:Status")
    with pytest.raises(AttributeError, match="Absent"):
        record.look_up("arviz_mixtime._table:Absent")


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("stage", ["new", "begun"])
@pytest.mark.parametrize("release", [*RELEASES, "today"])
def test_a_rule_goes_on_to_the_same_stop(release, stage, name):
    key = f"rule_{stage}_{name}"
    rule = (
        pickle.loads(pickle.dumps(OBJECTS[key]())) if release == "today" else opened(release, key)
    )
    assert not rule.stopped
    unbroken = feed(new_rule(name), name)
    assert unbroken.stopped
    assert repr(feed(rule, name)) == repr(unbroken)
    xr.testing.assert_identical(rule.result, unbroken.result)


@pytest.mark.parametrize("release", RELEASES)
def test_a_stopped_rule_keeps_its_result(release):
    rule = opened(release, "rule_stopped")
    result = rule.result
    assert rule.update(np.zeros((4, 10)))
    assert rule.n_draws == 3010
    xr.testing.assert_identical(rule.result, result)


def test_a_rule_remembers_its_narrow_intervals_and_its_warnings():
    draws = np.random.default_rng(0).normal(size=(4, 1000, 2))
    draws[0, :, 1] += 50
    rule = azm.StoppingRule()
    with pytest.warns(azm.MixtimeWarning, match="Stuck"):
        rule.update(draws)
    monitor = pickle.loads(pickle.dumps(rule))._monitor
    np.testing.assert_array_equal(monitor._criterion._kept[0], rule.result["x"][0])
    assert monitor.take(draws[:, ::-1]) == []
    assert monitor.n_checked == 2000


def test_a_rule_pickles_no_unwritten_memory():
    rule = azm.StoppingRule()
    rule.update(np.random.default_rng(0).normal(size=(4, 1000)))
    size = len(pickle.dumps(rule))
    rule.update(np.zeros((4, 1)))
    assert len(pickle.dumps(rule)) - size < 1000


@pytest.mark.parametrize("release", [*RELEASES, "today"])
def test_a_callback_still_feeds_the_rule_that_it_was_pickled_with(release):
    today = pickle.dumps(OBJECTS["callback"]())
    rule, callback = pickle.loads(today) if release == "today" else opened(release, "callback")
    rule.update(np.arange(10.0))
    with pytest.raises(ValueError, match="already holds draws"):
        callback(None, None)


def test_a_diagnosis_of_0_1_has_todays_attributes():
    found = opened("0.1.0", "diagnosis")
    assert vars(found).keys() == {one.name for one in dataclasses.fields(found)}
    assert (found.causes, found.notes, found.burn_in, found.bottleneck) == ([], [], 0, None)
    assert np.isnan(found.t_mix_upper)
    assert found.verdict.startswith("Problems found")
    assert "Slow mixing in x" in repr(found)


@pytest.mark.parametrize("release", RELEASES)
def test_an_old_diagnosis_and_table_plot(release):
    mpl.use("Agg")
    found = opened(release, "diagnosis")
    ax = np.ravel(azm.plot_mixtime(found.table))[0]
    assert {"x0", "x1"} <= {label.get_text() for label in ax.get_yticklabels()}
    assert len(azm.plot_bottleneck(found)) == 3
    assert ("<img" in found._repr_html_()) == (found.bottleneck is not None)
    plt.close("all")


def test_fields_added_later_get_their_defaults(monkeypatch):
    @dataclasses.dataclass(frozen=True)
    class Later(azm.Cause):
        odds: float = 0.5
        signs: list = dataclasses.field(default_factory=list)

    pickled = pickle.dumps([azm.Cause("ridge", [name], None, "", "") for name in "ab"])
    monkeypatch.setitem(vars(azm), "Cause", Later)
    first, second = pickle.loads(pickled)
    assert first == Later("ridge", ["a"], None, "", "", odds=0.5, signs=[])
    assert first.signs is not second.signs


TODAY = OBJECTS | {
    "diagnosis of a file": lambda: azm.diagnose("centered_eight"),
    "comparison": lambda: azm.compare_runs([record.small_run(), record.small_run()]),
    "direction": lambda: azm.slowest_direction("centered_eight", var_names=["mu", "tau"]),
    "callback with a layout": lambda: azm.StoppingRule().pymc_callback(chains=4, cores=2),
}


@pytest.fixture(scope="module")
def today():
    with record.quietly():
        return {name: make() for name, make in TODAY.items()}


@pytest.mark.parametrize("name", TODAY)
def test_a_new_pickle_names_only_public_paths(name, today):
    thing = today[name]
    for protocol in range(2, pickle.HIGHEST_PROTOCOL + 1):
        pickled = pickle.dumps(thing, protocol)
        assert paths_in(pickled) <= PUBLIC
        assert b"arviz_mixtime._" not in pickled
        assert repr(type(pickle.loads(pickled))) == repr(type(thing))
        assert contents(pickle.loads(pickled)) == contents(thing)
    assert contents(copy.copy(thing)) == contents(copy.deepcopy(thing)) == contents(thing)


def test_new_pickles_need_no_import(today):
    assert_open_afresh([pickle.dumps(thing) for thing in today.values()])


def test_cloudpickle_takes_the_same_paths(today):
    pickled = pytest.importorskip("cloudpickle").dumps(today)
    assert {"arviz_mixtime:Diagnosis"} <= paths_in(pickled) <= PUBLIC
    assert contents(pickle.loads(pickled)) == contents(today)


def test_the_accessor_leaves_nothing_in_a_users_pickle():
    run = record.small_run()
    for container in (run, run["mu"], xr.DataTree(run)):
        container.azmix.mixtime()
        assert b"arviz_mixtime" not in pickle.dumps(container)


@pytest.mark.parametrize("path", sorted(x for x in PUBLIC if inspect.isclass(record.look_up(x))))
def test_a_public_class_pickles_by_its_public_path_and_shows_its_source(path):
    cls = record.look_up(path)
    (named,) = paths_in(pickle.dumps(cls))
    assert named in PUBLIC
    assert record.look_up(named) is cls
    assert f"class {cls.__name__}(" in inspect.getsource(cls)


def test_a_users_subclass_keeps_its_class_and_attributes(monkeypatch):
    class StoppingRule(azm.StoppingRule, ABC):
        __module__, __qualname__ = "__main__", "StoppingRule"

    monkeypatch.setattr(sys.modules["__main__"], "StoppingRule", StoppingRule, raising=False)
    rule = StoppingRule()
    rule.label = "mine"
    again = pickle.loads(pickle.dumps(rule))
    assert (type(again), again.label) == (StoppingRule, "mine")


# What the releases' pickles of a dask-backed result name, if it was not yet computed. The pickles
# themselves are not kept, since dask does not open the graphs of its other versions.
LAZY_RESULT_PATHS = """
    _methods:Method estimators._methods:Method _pipeline.block:Task _pipeline._block:Task
    _pipeline.lazy:_chunk_records _pipeline._dask_graph:_chunk_records
    _pipeline.screen:longest_lengths _pipeline._screen:longest_lengths
    estimators._calibrated:calibrated_kernel estimators._calibrated._kernel:calibrated_kernel
    estimators._calibrated._kernel:bound_frozen_chains
    estimators._certified:certified_kernel estimators._certified._kernel:certified_kernel
    estimators._contraction._kernel:contraction_kernel estimators._floor._kernel:floor_kernel
    estimators._hsu:hsu_kernel estimators._hsu._kernel:hsu_kernel
    estimators._hsu_combined:hsu_combined_kernel estimators._hsu._combined:hsu_combined_kernel
"""


def test_the_paths_in_a_lazy_result_of_a_release_still_lead_somewhere():
    pytest.importorskip("dask")
    for module, name in (path.split(":") for path in LAZY_RESULT_PATHS.split()):
        assert pickle.loads(f"carviz_mixtime.{module}\n{name}\n.".encode()).__name__ == name
