"""Diagnoses of long real runs.

Each model of [the study of real samplers](real-samplers.md) gives 25 pieces of 4×1000, and each
`burn_in` model gives 25 separate runs. Five of the sound models use a `target_accept` of 0.95. All
were in view when the rules of `diagnose` were set, so the share of right causes flatters the rules.
The rival is `az.diagnose`, so the study needs ArviZ 1.3.
"""

from functools import cache
from itertools import compress

import numpy as np

from benchmarks.diagnosis import diagnose, rival_flags, warns
from benchmarks.mixing import judged, t_mix_label
from benchmarks.pages import write_page
from benchmarks.real_samplers import CASES, load
from benchmarks.tables import percent, print_table

N_PIECES = 25


def _spread(every):
    """Some of a long run's pieces, spread evenly over it."""
    return every[:: len(every) // N_PIECES][:N_PIECES]


@cache
def pieces(name):
    return _spread(load(name).pieces())


@cache
def diagnoses(name):
    return [diagnose(piece.to_arviz()) for piece in pieces(name)]


def _outcomes(case):
    found = diagnoses(case.name)
    first = np.array([one.causes[0].kind if one.causes else "" for one in found])
    upper = np.array([one.t_mix_upper for one in found])
    finite = np.isfinite(upper)
    truth = np.inf if case.restarts else _spread(np.nanmax(judged(case.name).truth, axis=0))
    return {
        "rival": np.array([rival_flags(piece.to_arviz()) for piece in pieces(case.name)]),
        "problem": np.array([bool(one.problems) for one in found]),
        "right": first == case.cause,
        "wrong": (first != "") & (first != case.cause),
        "holds": upper >= truth,
        "finite": finite,
        "warned": np.array([warns(x.to_arviz()) for x in compress(pieces(case.name), ~finite)]),
    }


def _report(groups, outcomes):
    columns = ["rival", "problem", "right", "wrong", "holds", "finite", "warned"]
    header = ["`az.diagnose` flags", "a problem", "right cause", "wrong cause"]
    header += ["bound holds", "bound finite", "`summary` warns"]

    def cells(group):
        pooled = {key: np.concatenate([outcomes[c.name][key] for c in group]) for key in columns}
        blank = "right" if group[0].sound else ""
        return [
            "" if key == blank or not len(pooled[key]) else percent(pooled[key]) for key in columns
        ]

    rows = [[name, len(group), *cells(group)] for name, group in groups.items()]
    print_table(["models", "how many", *header], rows)
    rows = [
        [
            f"`{case.name}`",
            case.cause or "sound",
            "" if case.restarts else t_mix_label(case.name),
            *cells([case]),
        ]
        for case in sorted(CASES.values(), key=lambda case: case.cause or "")
    ]
    print_table(["model", "built as", "t_mix", *header], rows)


def verdicts(rng):
    """Verdicts, causes and the whole run's bound.

    **Right cause** and **wrong cause** judge the kind of the first cause, and the remaining runs
    got none. **Bound holds** is how often the whole run's `t_mix_upper` is at least the true t_mix
    of every parameter. On faulty runs it mostly holds by being infinite. The last column is how
    often `summary` ends in a warning, among the runs whose bound is infinite. **t_mix** and † are
    as in [the study of real samplers](real-samplers.md#each-model).

    `counts_metropolis` is sound but sits at the limit, with an ESS near 400.
    """
    cases = list(CASES.values())
    groups = {"sound": [c for c in cases if c.sound], "faulty": [c for c in cases if not c.sound]}
    for kind in sorted({case.cause for case in cases} - {None}):
        groups[f"`{kind}`"] = [case for case in cases if case.cause == kind]
    _report(groups, {case.name: _outcomes(case) for case in cases})


def coverage(rng):
    """Coverage, by the verdict.

    This is how often a parameter's interval for t_mix holds the truth, split by something that a
    user can see: whether `diagnose` reports a problem in the same draws. Each piece has the same
    weight.
    """
    shares = {"no problem": [], "a problem": []}
    for case in (case for case in CASES.values() if not case.restarts):
        run = judged(case.name)
        each = zip(diagnoses(case.name), _spread(run.inside.T), _spread(run.known.T), strict=True)
        for found, inside, known in each:
            if known.any():
                shares["a problem" if found.problems else "no problem"].append(inside[known].mean())
    rows = [[verdict, len(own), percent(own)] for verdict, own in shares.items()]
    print_table(["`diagnose` reports", "pieces", "parameters covered"], rows)


def cures(rng):
    """Cures.

    This is how often a run has a problem, before and after the change that the cure asks for. The
    cures of `regression_demz`, `line_uncentred_slice` and `separation_cauchy_metropolis` use
    another sampler.
    """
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
    """Sound short chains.

    The sound NUTS runs are cut into a few short chains, or into many.
    """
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
    write_page("real-diagnoses", verdicts, coverage, cures, short_chains)
