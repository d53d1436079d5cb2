"""Which parameters show draws left from warm-up, and how many draws to drop."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from arviz_mixtime._core import Floats, Ints
from arviz_mixtime._pipeline import FALSE_BAD_START, start_p_value

_MOST_FOLLOWED = 8
_ROUND_NUMBERS = np.outer(10 ** np.arange(8), [10, 15, 20, 30, 50, 70]).ravel()


@dataclass(frozen=True)
class BadStart:
    """Draws left from warm-up. The numbers are those of the plainest parameter."""

    labels: list[str]
    drop: int
    """How many draws of each chain to drop; 0 if half of them would not do."""
    start: float
    """The first draw that lies furthest out."""
    usual: tuple[float, float]
    """The central 95% of the second halves."""
    shift: float
    """How far the early draws lie from the second halves, in the latter's standard deviations."""
    inflation: float
    """The standard deviation of all draws, over that of the second halves."""


def find_bad_start(
    blocks: Iterable[tuple[list[str], np.ndarray]], lengths: Ints, n_tests: int
) -> BadStart | None:
    """`blocks` has labels and their (row, chain, draw) values; a chain of length 0 is left out."""
    length = int(lengths[lengths > 0].min()) if lengths.any() else 0
    labels: list[str] = []
    plainest: list[tuple[float, str, Floats]] = []
    for names, block in blocks:
        if block.dtype.kind in "fiu":
            block = block[:, lengths > 0, :length].astype(float, copy=False)
            chance = start_p_value(block)
            finite = np.isfinite(block).all(axis=(1, 2))
            for row in np.flatnonzero(finite & (chance < FALSE_BAD_START / n_tests)):
                labels.append(names[row])
                plainest.append((chance[row], names[row], block[row].copy()))
            plainest = sorted(plainest, key=lambda one: one[0])[:_MOST_FOLLOWED]
    if not plainest:
        return None
    values = np.array([one[2] for one in plainest])
    # In units of the largest draw, no square can overflow.
    unit = np.abs(values[0]).max()
    drop, first = _draws_to_drop(values), values[0] / unit
    later = first[:, length // 2 :]
    spread = max(later.std(), 1e-150)
    low, centre, high = np.quantile(later, [0.025, 0.5, 0.975])
    return BadStart(
        labels=list(dict.fromkeys([*(one[1] for one in plainest), *labels])),
        drop=drop,
        start=values[0, np.abs(first[:, 0] - centre).argmax(), 0],
        usual=(low * unit, high * unit),
        shift=np.abs(first[:, : drop or length // 2].mean(axis=1) - centre).mean() / spread,
        inflation=first.std() / spread,
    )


def _draws_to_drop(values: Floats) -> int:
    """The first round number, well after the last chain arrives, that leaves an ordinary start."""
    length = values.shape[2]
    low, high = np.quantile(values[..., length // 2 :], [0.1, 0.9], axis=2, keepdims=True)
    arrived = np.where(values[..., :1] > high, values <= high, values >= low)
    arrival = arrived.argmax(axis=2).max()
    for drop in [*_ROUND_NUMBERS[length // 2 > _ROUND_NUMBERS], length // 2]:
        margin = 1.5 if drop < length // 2 else 1
        if drop >= margin * arrival and (start_p_value(values[..., drop:]) > 0.05).all():
            return int(drop)
    return 0
