"""What the studies share: judging intervals, and printing Markdown."""

import numpy as np


def print_table(header, rows):
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, cells)) + " |")
    print(flush=True)


def percent(flags):
    return f"{100 * np.mean(flags):.3g}%"


def holds(result, truth, names=("gap", "pi_min", "t_mix")):
    """Whether all the named intervals of each run hold the truth, to rounding."""
    return np.all(
        [
            (getattr(result, f"{name}_lower") <= getattr(truth, name) * (1 + 1e-9))
            & (getattr(result, f"{name}_upper") >= getattr(truth, name) * (1 - 1e-9))
            for name in names
        ],
        axis=0,
    )
