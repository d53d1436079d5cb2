"""What a user could have pickled, made with public names only, and ways to look into a pickle."""

import dataclasses
import hashlib
import io
import json
import pickle
import pickletools

import numpy as np
import pandas as pd
import xarray as xr

import arviz_mixtime as azm
from arviz_mixtime.discretisers import Auto, Edges, Joint, Quantile, States, Uniform
from tests.released import runs

# The draws are small whole numbers, since a rule's pickle holds them all.
SLOW = (20 * runs.ar(0.9, (4, 8000), 11)).astype(np.int8)
COIN = runs.coin(8000).astype(np.int8)
BATCH = 1000
# Each rule's options, and the run that it is fed.
RULES = {
    "default": ({"precision": 0.5}, SLOW),
    "certified": ({"precision": 0.3, "method": "certified", "n_states": 2}, COIN),
    "mapping": (
        {
            "precision": 0.3,
            "ci_prob": 0.9,
            "method": "certified",
            "discretiser": {"a": Edges([0.5]), "b": States(2), "c": np.sign},
            "var_names": "~left_out",
        },
        xr.Dataset(dict.fromkeys(("a", "b", "c", "left_out"), (("chain", "draw"), COIN))),
    ),
}


def feed(rule, name, until=8000):
    """Go on from the draws that the rule has, to its stop at most."""
    run = RULES[name][1]
    while rule.n_draws < until and not rule.stopped:
        part = slice(rule.n_draws, rule.n_draws + BATCH)
        rule.update(run.isel(draw=part) if isinstance(run, xr.Dataset) else run[:, part])
    return rule


def new_rule(name):
    return azm.StoppingRule(**RULES[name][0])


def stopped_rule():
    # One batch leaves no unwritten room in a release's buffers, which its pickle would hold.
    rule = new_rule("default")
    rule.update(SLOW[:, :3000])
    return rule


def rule_and_callback():
    rule = azm.StoppingRule()
    return [rule, rule.pymc_callback()]


def touched(result):
    """xarray keeps an accessor on the object, once it has been used."""
    getattr(result, "azmix", None)
    return result


def diagnosis():
    shared = runs.ar(0.95, (2, 400), 1)
    return azm.diagnose({f"x{i}": shared + 0.2 * runs.ar(0, (2, 400), 2 + i) for i in range(2)})


OBJECTS = {
    "wide": lambda: azm.summary(runs.small_run()),
    "long": lambda: azm.summary(runs.small_run(), fmt="long"),
    "by_chain": lambda: azm.summary(runs.small_run(), by_chain=True, method="certified"),
    "dataset": lambda: touched(azm.mixtime(runs.small_run())),
    "diagnosis": diagnosis,
    "estimate": lambda: azm.estimators.certified(runs.three_states()),
    "algorithm1": lambda: azm.estimators.algorithm1(COIN),
    "point_estimate": lambda: azm.estimators.plug_in(runs.three_states()),
    "status": lambda: azm.estimators.Status.not_markov,
    "discretisers": lambda: [Auto(), Edges([0, 1]), Joint(4), Quantile(5), States(), Uniform(3)],
    "warning": lambda: azm.MixtimeWarning("Stuck."),
    "callback": rule_and_callback,
    "rule_stopped": stopped_rule,
    **{f"rule_new_{name}": lambda name=name: new_rule(name) for name in RULES},
    **{f"rule_begun_{name}": lambda name=name: feed(new_rule(name), name, BATCH) for name in RULES},
}


def libraries_alone():
    """Holds nothing of ours. Where its pickle fails, pandas or xarray has changed its own form."""
    run = runs.small_run().isel(draw=slice(2))
    return [run, run.to_dataframe().assign(word="ok")]


def contents(thing):
    """Everything that a program can read from it, as JSON's types, with a digest for each array."""
    if isinstance(thing, pd.DataFrame):
        return {"cells": _digest(thing.to_dict("split")), "attrs": contents(thing.attrs)}
    if isinstance(thing, xr.Dataset):
        return {"dataset": _digest(thing.to_dict())}
    if isinstance(thing, np.ndarray | np.generic):
        return _digest(thing.tolist())
    if isinstance(thing, azm.StoppingRule):
        return contents({name: getattr(thing, name) for name in ("stopped", "n_draws", "result")})
    if dataclasses.is_dataclass(thing):
        return {"class": type(thing).__name__} | contents(vars(thing))
    if isinstance(thing, dict):
        return {name: contents(one) for name, one in thing.items()}
    if isinstance(thing, list | tuple):
        return [contents(one) for one in thing]
    return type(thing).__name__ if callable(thing) else repr(thing)


def _digest(values):
    text = json.dumps(values, sort_keys=True, default=lambda array: array.tolist())
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def paths_in(pickled):
    """Each "module:name" of ours that a pickle looks up."""
    found = {
        text
        for _, text, _ in pickletools.genops(pickled)
        if isinstance(text, str) and text.startswith("arviz_mixtime") and ":" in text
    }

    class Listing(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("arviz_mixtime"):
                found.add(f"{module}:{name}")
            return super().find_class(module, name)

    Listing(io.BytesIO(pickled)).load()
    return found
