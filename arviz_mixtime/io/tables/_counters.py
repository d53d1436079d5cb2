"""How the values of a column count, if they do."""

from enum import Enum, auto

import numpy as np
import pandas as pd

# Fewer values than this may rise by chance.
_FEWEST_VALUES = 4
# A parameter may, by chance, take fewer values than this that all differ or lie evenly.
_FEWEST_TO_TELL_BY_VALUES = 20


class Counting(Enum):
    # It rises in equal steps, apart from a few gaps and steps back.
    EVEN = auto()
    # It fills an even grid, in another order or several times.
    GRID = auto()
    # It rises in unequal steps.
    RISING = auto()
    # Its values all differ, as those of a counter do after rows were picked at random.
    SCATTERED = auto()


def whole_values(column: pd.Series) -> np.ndarray | None:
    """Return a column as integers, if it holds nothing else."""
    if column.dtype.kind not in "iuf":
        return None
    values = column.to_numpy(float, na_value=np.nan)
    is_whole = (np.abs(values) < 2.0**53) & (values == np.floor(values))
    return values.astype(np.int64) if is_whole.all() else None


def counting(
    column: pd.Series, chains: list[np.ndarray], *, any_length: bool = False
) -> Counting | None:
    """Judge a column within each chain. Return None if it moves as a parameter may."""
    if (values := whole_values(column)) is None:
        return None
    values = from_zero(values)
    longest = values[max(chains, key=len)]
    grid, counts = np.unique(longest, return_counts=True)
    fewest = min(_FEWEST_VALUES, len(longest)) if any_length else _FEWEST_VALUES
    # A parameter that cycles comes back to each of a few states many times.
    if len(grid) < fewest or len(grid) <= counts.max() > 1:
        return None
    steps = np.concatenate([np.diff(values[rows]) for rows in chains])
    # A run steps back where it was resumed, or where another chain begins.
    n_allowed = max(len(steps) // 20, len(steps) >= 2 * _FEWEST_VALUES)
    if not len(steps) or ((usual := np.median(steps)) > 0 and (steps != usual).sum() <= n_allowed):
        return Counting.EVEN
    if np.ptp(np.diff(grid)) == 0 and np.ptp(counts) == 0:
        return Counting.GRID
    if np.mean(steps > 0) >= 0.99:
        return Counting.RISING
    if len(grid) < max(len(longest), _FEWEST_TO_TELL_BY_VALUES) or grid[0] < 0:
        return None
    # Values that follow each other are a slow parameter's.
    return Counting.SCATTERED if np.corrcoef(longest[1:], longest[:-1])[0, 1] < 0.5 else None


def with_even_values(frame: pd.DataFrame, names: list[str], rows: np.ndarray) -> list[str]:
    """Find the columns whose values in these rows are whole, and mostly evenly spaced.

    This spares a wide table the cost of `counting` for each of its parameters.
    """
    start = frame.iloc[rows[:_FEWEST_VALUES]][names].select_dtypes("number", exclude="timedelta")
    start = start.select_dtypes(exclude="complex").astype(float)
    names = list(start.columns[((start % 1 == 0).all() & (start.diff()[1:] != 0).any()).to_numpy()])
    values = frame[names].iloc[rows].to_numpy(float, na_value=np.nan)
    gaps = np.diff(np.sort(values, axis=0), axis=0)
    n_gaps = (gaps > 0).sum(axis=0)
    n_least = (gaps == np.where(gaps > 0, gaps, np.inf).min(axis=0)).sum(axis=0)
    is_even = (n_gaps + 1 >= _FEWEST_TO_TELL_BY_VALUES) & (2 * n_least > n_gaps)
    return [name for name, even in zip(names, is_even, strict=True) if even]


def from_zero(numbers: np.ndarray) -> np.ndarray:
    """MrBayes may number its draws 1, 500, 1000; the first of those stands for 0."""
    first = np.unique(numbers)[:3]
    is_so = len(first) == 3 and first[0] == 1 and first[1] > 2 and first[2] == 2 * first[1]
    return np.where(numbers == 1, 0, numbers) if is_so else numbers


def chains_by_repeats(numbers: np.ndarray) -> np.ndarray | None:
    """Label the rows of a counter that runs once for each chain, end to end or in turns."""
    labels = pd.Series(numbers).groupby(numbers).cumcount().to_numpy()
    lengths = np.bincount(labels)
    if len(lengths) == 1 or lengths.min() < _FEWEST_VALUES:
        return None
    if (np.diff(numbers) >= 0).all():
        return labels if np.ptp(lengths) <= 1 else None
    # End to end, the chains may differ in length, but each starts afresh.
    restarts = np.diff(numbers, prepend=numbers[0] + 1) <= 0
    labels = np.cumsum(restarts) - 1
    is_regular = (numbers[restarts] == numbers[0]).all()
    return labels if is_regular and np.bincount(labels).min() >= _FEWEST_VALUES else None
