"""Causes and cures.

`benchmarks/causes` holds applied models on simulated data, with derived variables, under nutpie,
PyMC, NumPyro and Stan. Language models wrote them. Each is model-labelled from its code, ArviZ's
diagnostics and its draws, and is sampled with three seeds by `python -m benchmarks.causes`.
`diagnose` is not told which variables are sampled.

A run is **right** if its first cause has the labelled kind, variable and action, and **wrong** if
any of the three differs. It has **no cause** if only problems are reported, and it **passed** if
nothing is reported. The runs of one model tend to fail together, so judge a share by the number of
models behind it.

Each model has a cured version for the actions that its label accepts. The printed cure **helped**
if that version has no problem, or has another cause. It led in a **circle** if the next cure undoes
it. It was **not built** if no such version exists, as is usual for a wrong cause.

The **measured** saving is the gradients for one mixing time before the printed cure, over those
after it. Only runs that were promised a saving count. The last table gives `compare_runs` two runs
of one sound model and sampler, which should differ in nothing. A sampler that counts no gradients
is compared by seconds, and these runs shared a busy machine, so their seconds did differ.
"""

from collections import defaultdict
from functools import cache
from itertools import combinations

import numpy as np

from benchmarks.diagnosis import compare_runs, diagnose
from benchmarks.pages import write_page
from benchmarks.tables import percent, print_table

from .cache import load
from .groups import CASES, GROUPS


@cache
def diagnosis(name, seed):
    return diagnose(load(name, seed))


def variable_of(label):
    return label.partition("[")[0]


def fits(cause, fault):
    culprit = not fault.culprits or variable_of(cause.variables[0]) in fault.culprits
    return cause.kind in fault.kinds and culprit and cause.action in fault.actions


def first_cause(case, found):
    """A dear run's cause may be given as its cost."""
    return next(iter(found.causes), found.cost.cause if case.verdict == "costly" else None)


def outcome(case, found):
    """One of "right", "wrong", "no cause", "passed" and "false alarm"."""
    if case.verdict == "sound":
        return "false alarm" if found.problems else "right"
    if (cause := first_cause(case, found)) is None:
        return "no cause" if found.problems else "passed"
    return "right" if any(fits(cause, fault) for fault in case.faults) else "wrong"


def cured_by(case, cause):
    """The name of the case that follows this cause's cure, or None if it was not built."""
    keys = [(cause.action, variable_of(label)) for label in cause.variables] + [cause.action]
    return next((case.cures[key] for key in keys if key in case.cures), None)


def cure_outcome(case, found):
    """Follow the printed cure, if the case has it: "helped", "circle", "failed" or "not built"."""
    cause = first_cause(case, found)
    if (name := cured_by(case, cause)) is None:
        return "not built"
    after = diagnosis(name, 0)
    following = first_cause(CASES[name], after)
    if following is None:
        return "failed" if after.problems else "helped"
    same = variable_of(following.variables[0]) in set(map(variable_of, cause.variables))
    if same and {cause.action, following.action} == {"centre", "non_centre"}:
        return "circle"
    return "failed" if same and following.action == cause.action else "helped"


def _runs(groups):
    return [
        (case, diagnosis(case.name, seed))
        for case in CASES.values()
        if case.group in groups and not case.is_cure
        for seed in case.seeds
    ]


def _causes(groups):
    runs = _runs(groups)
    by_kind, misses = defaultdict(list), defaultdict(list)
    for case, found in runs:
        kinds = ["faulty", f"`{case.faults[0].kinds[0]}`"] if case.faults else ["sound"]
        for kind in kinds:
            by_kind[kind].append((case.name, outcome(case, found)))
        if outcome(case, found) != "right":
            cause = first_cause(case, found)
            said = f" ({cause.kind}, {cause.variables[0]}, {cause.action})" if cause else ""
            misses[case.name].append(outcome(case, found) + said)
    words = ["right", "wrong", "no cause", "passed", "false alarm"]
    rows = [
        [kind, len(dict(ones)), len(ones), *(percent([x == w for _, x in ones]) for w in words)]
        for kind, ones in sorted(by_kind.items(), key=lambda item: item[0].replace("`", "~"))
    ]
    print_table(["labelled", "models", "runs", *words], rows)
    print_table(["model", "misses"], [[f"`{x}`", "; ".join(y)] for x, y in misses.items()])
    cures = [
        (case.name, cure_outcome(case, found))
        for case, found in runs
        if case.faults and first_cause(case, found)
    ]
    rows = [
        [word, len(names), ", ".join(f"`{x}`" for x in dict.fromkeys(names)) * (word != "helped")]
        for word in ("helped", "failed", "circle", "not built")
        for names in [[name for name, result in cures if result == word]]
    ]
    print_table(["the printed cure", "runs", "models"], rows)


def _savings(groups):
    """The foretold saving, against the gradients for a mixing time before and after the cure."""
    pairs = defaultdict(list)
    for case, found in _runs(groups):
        if found.cost.cause and (name := cured_by(case, found.cost.cause)):
            measured = found.cost.gradients / diagnosis(name, 0).cost.gradients
            if np.isfinite(measured * found.cost.saving):
                pairs[case.name].append((found.cost.saving, measured))
    foretold, measured = np.concatenate(list(pairs.values())).T
    close = np.abs(np.log(foretold / measured)) <= np.log(3)
    row = [len(pairs), len(close), percent(close), percent(measured < 2)]
    print_table(["models", "runs", "within a factor of 3", "the cure gives under 2"], [row])
    rows = [
        [f"`{name}`", *(", ".join(f"{x:.3g}" for x in part) for part in zip(*ones, strict=True))]
        for name, ones in pairs.items()
    ]
    print_table(["model", "foretold", "measured"], rows)


def _sound_pairs(groups):
    """Two runs of one sound model and sampler should differ in nothing."""
    tables = [
        compare_runs([load(case.name, seed) for seed in seeds])
        for case in CASES.values()
        if case.group in groups and case.verdict == "sound" and not case.is_cure
        for seeds in combinations(case.seeds, 2)
    ]
    counted = np.array([table["gradients"].notna().all() for table in tables])
    dearer = np.array([table["dearer"].any() for table in tables])
    differ = np.array([not table["agrees"].all() for table in tables])
    parts = {"all": counted | ~counted, "with gradients": counted, "with seconds alone": ~counted}
    rows = [
        [name, which.sum(), percent(dearer[which]), percent(differ[which])]
        for name, which in parts.items()
        if which.any()
    ]
    header = ["sound pairs", "how many", "said to differ in cost", "said to differ in posterior"]
    print_table(header, rows)


def study(rng):
    """The models that the rules were set on.

    These models were in view when the rules were set, so the figures flatter the rules.
    """
    for part in (_causes, _savings, _sound_pairs):
        part(set(GROUPS) - {"fresh"})


def fresh(rng):
    """Fresh models.

    These are the figures to expect. The models were written after the rules for the causes were
    fixed, and without sight of them, and no rule has been changed for their sake.
    """
    for part in (_causes, _savings, _sound_pairs):
        part(("fresh",))


if __name__ == "__main__":
    write_page("causes", fresh, study)
