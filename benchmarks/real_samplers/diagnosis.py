"""Measure `diagnose` on real runs; prints tables of docs/diagnose.md and docs/comparison.md.

The rival is `az.diagnose`, so this needs ArviZ 1.3 or later.
"""

from functools import cache
from itertools import compress

import numpy as np

from arviz_mixtime.discretisers import Auto
from benchmarks.diagnosis import diagnose, rival_flags, warns
from benchmarks.real_samplers import CASES, cached_cases, load
from benchmarks.tables import percent, print_table, run_parts
from benchmarks.truth import counted_t_mix, edges_of

N_PIECES = 25


@cache
def pieces(name):
    """Spread evenly over the long run."""
    every = load(name).pieces()
    return every[:: len(every) // N_PIECES][:N_PIECES]


@cache
def diagnoses(name):
    return [diagnose(piece.to_arviz()) for piece in pieces(name)]


def slowest_t_mix(name):
    """For each piece, the longest t_mix that the long run shows in that piece's bins."""
    short = np.array([piece.parameters()[1] for piece in pieces(name)])
    times = []
    for row, long_run in enumerate(load(name).parameters()[1]):
        flat = short[:, row].reshape(len(short), -1)
        binnings = list(map(edges_of, flat, Auto()._code(flat).states))
        times.append(counted_t_mix(long_run, binnings))
    return np.max(times, axis=0)


def _outcomes(case):
    found = diagnoses(case.name)
    first = np.array([one.causes[0].kind if one.causes else "" for one in found])
    upper = np.array([one.t_mix_upper for one in found])
    finite = np.isfinite(upper)
    truth = np.full(len(found), np.inf) if case.restarts else slowest_t_mix(case.name)
    return {
        "rival": np.array([rival_flags(piece.to_arviz()) for piece in pieces(case.name)]),
        "problem": np.array([bool(one.problems) for one in found]),
        "right": first == case.cause,
        "wrong": (first != "") & (first != case.cause),
        "holds": upper >= truth,
        "finite": finite,
        "warned": np.array([warns(x.to_arviz()) for x in compress(pieces(case.name), ~finite)]),
        "truth": truth,
    }


def _report(cases):
    outcomes = {case.name: _outcomes(case) for case in cases}
    columns = ["rival", "problem", "right", "wrong", "holds", "finite", "warned"]
    header = ["`az.diagnose` flags", "a problem", "right cause", "wrong cause"]
    header += ["bound holds", "bound finite", "`summary` warns"]

    def cells(group):
        pooled = {key: np.concatenate([outcomes[c.name][key] for c in group]) for key in columns}
        blank = "right" if group[0].sound else ""
        return [
            "" if key == blank or not len(pooled[key]) else percent(pooled[key]) for key in columns
        ]

    def slowest(case):
        return "" if case.restarts else f"{np.median(outcomes[case.name]['truth']):.0f}"

    kinds = sorted({case.cause for case in cases} - {None})
    groups = {"sound": [c for c in cases if c.sound], "faulty": [c for c in cases if not c.sound]}
    groups |= {f"`{kind}`": [c for c in cases if c.cause == kind] for kind in kinds}
    rows = [[name, len(group), *cells(group)] for name, group in groups.items()]
    print_table(["models", "how many", *header], rows)
    rows = [
        [f"`{case.name}`", case.cause or "sound", slowest(case), *cells([case])]
        for case in sorted(cases, key=lambda case: case.cause or "")
    ]
    print_table(["model", "built as", "t_mix", *header], rows)


def tuning(rng):
    _report(cached_cases())


def set_aside(rng):
    _report(cached_cases(set_aside=True))


def cures(rng):
    """Runs with a problem, before and after the change that the printed cure asks for."""
    rows = []
    for case in CASES.values():
        if case.cure:
            after = diagnoses(case.cure)
            if case.restarts:
                both = zip(pieces(case.name), diagnoses(case.name), strict=True)
                after = [diagnose(run.cut(slice(d.burn_in, None)).to_arviz()) for run, d in both]
            cure = "the draws that are kept" if case.restarts else f"`{case.cure}`"
            rates = ([bool(one.problems) for one in x] for x in (diagnoses(case.name), after))
            rows.append([f"`{case.cause}`", f"`{case.name}`", cure, *map(percent, rates)])
    print_table(["cause", "model", "cured", "a problem before", "after"], sorted(rows))


def short_chains(rng):
    """Sound NUTS runs, cut into few short chains or many."""
    cases = [c for c in CASES.values() if c.sound and c.sampler in ("nutpie", "pymc", "stan")]
    rows = []
    for n_chains, length in ((4, 250), (64, 100)):
        flags = []
        for case in cases:
            run = load(case.name)
            for index in range(5):
                short = run.as_chains(n_chains, length, first=index * 4000).to_arviz()
                flags.append([rival_flags(short), bool(diagnose(short).problems)])
        rows.append([f"{n_chains}×{length}", len(flags), *map(percent, np.transpose(flags))])
    print_table(["shape", "runs", "`az.diagnose` flags", "a problem"], rows)


if __name__ == "__main__":
    run_parts(__doc__, tuning, set_aside, cures, short_chains)
