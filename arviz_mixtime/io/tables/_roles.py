"""Decide what each column of a table is.

The roles that the caller gives come first. A known program's layout is applied without a notice.
Any other guess gets a notice with the argument that undoes it. A column in doubt stays a parameter.
"""

import re
from collections.abc import Callable, Mapping
from enum import Enum, auto
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from arviz_mixtime._core import listing
from arviz_mixtime.io._caveats import Caveat, Caveats, role_argument
from arviz_mixtime.io._statistics import STAN_STATS

# The `columns` argument of the public functions.
Columns: TypeAlias = Mapping[str, str] | None


class Role(Enum):
    PARAMETER = auto()
    STATISTIC = auto()
    CHAIN = auto()
    DRAW = auto()
    REPEATS = auto()
    IMPORTANCE = auto()
    IGNORED = auto()
    # The caller cannot give the roles below.
    # A column that was found to count iterations. Its step is the thinning.
    ITERATION = auto()
    # A column that was found to count rows. It gives the order alone.
    ROW = auto()
    # A DataFrame's own index. It gives the order if it is unique.
    INDEX = auto()
    PARAMETER_AND_STATISTIC = auto()


Roles: TypeAlias = dict[str, Role]

# The manual's layout, and those of R's posterior, CmdStanPy and RevBayes.
_CHAIN_NAMES = ("chain", ".chain", "chain__", "replicate_id", "replicate id")
_LIKELY_CHAIN_NAMES = ("chain_id", "walker")
# Best first: R's .draw and CmdStanPy's draw__ count on from one chain to the next.
_DRAW_NAMES = (".iteration", "iter__", "draw", "iteration", "iter", ".draw", "draw__")
# MrBayes, BEAST and BEAST 2 put these first.
_KNOWN_ITERATIONS = re.compile(r"gen|state|sample", re.IGNORECASE)
_LIKELY_ITERATIONS = re.compile(
    r"((n|num|mcmc)[_. ]?)?(gen|generation|state|sample|step|cycle|sweep|iter|iteration|draw)"
    r"(s|[_. ]?(id|idx|index|no|nr|num|number))?",
    re.IGNORECASE,
)
# What pandas and R call a first column that has no name.
_UNNAMED = re.compile(r"|Unnamed: [\d.]+|\.\.\.\d")
# What pandas, R, polars and PyStan call the row numbers that they put first.
_ROW_NUMBERS = re.compile(r"(?i:index|row|row_nr|draws|level_\d)|X(\.\d)?")

_COBAYA_STATS = re.compile(r"minuslogpost|(chi2|minuslogprior)(__.+)?")
_TURING_STATS = re.compile(
    r"lp|log_density|n_steps|is_accept|acceptance_rate|numerical_error|tree_depth|(nom_)?step_size"
    r"|(max_)?hamiltonian_energy(_error)?"
)
# A model could use any of these names. Each comes with the values that a sampler would write.
_DISTINCTIVE_STATS: dict[str, Callable[[pd.Series], Any]] = {
    "diverging": lambda x: x.isin([0, 1]),
    "numerical_error": lambda x: x.isin([0, 1]),
    "is_accept": lambda x: x.isin([0, 1]),
    "reached_max_treedepth": lambda x: x.isin([0, 1]),
    "tree_depth": lambda x: (x >= 0) & (x % 1 == 0),
    "n_steps": lambda x: (x >= 0) & (x % 1 == 0),
    "step_size": lambda x: x > 0,
    "acceptance_rate": lambda x: x.between(0, 1),
}
_FLAGS = {"diverging", "numerical_error"}
# These names can hold any value, so they count as statistics only beside some of those above.
_AMBIGUOUS_STATS = re.compile(
    r"lp|log_density|nom_step_size|step_size_bar|(max_)?(hamiltonian_)?energy(_error)?"
)

_WEIGHT = re.compile(r"\.?(sample_)?weights?|multiplicity", re.IGNORECASE)
_LOG_WEIGHT = re.compile(r"\.?(log|ln)_?(weights?|wt)|importance_weights?", re.IGNORECASE)
_NESTED_SAMPLING = {"logl_birth", "nlive", "logvol", "logz"}


def check_roles(columns: Any) -> Roles:
    if columns is None:
        return {}
    known = [role.name.lower() for role in Role if role.value <= Role.IGNORED.value]
    if not isinstance(columns, Mapping):
        raise TypeError(
            "columns must map names to roles, as in {'weight': 'parameter'}, not "
            f"{columns!r}. To pick some columns, use `var_names`."
        )
    for name, role in columns.items():
        if role not in known:
            raise ValueError(f"The role of {name!r} must be one of {listing(known)}, not {role!r}.")
    return {str(name): Role[role.upper()] for name, role in columns.items()}


def is_index_name(name: str) -> bool:
    return name.lower() in _CHAIN_NAMES + _DRAW_NAMES


def is_unnamed(name: str) -> bool:
    return _UNNAMED.fullmatch(name) is not None


def has_counter_name(name: str) -> bool:
    return bool(_LIKELY_ITERATIONS.fullmatch(name) or _ROW_NUMBERS.fullmatch(name))


def may_number_rows(name: str) -> bool:
    return has_counter_name(name) or name.lower() in _LIKELY_CHAIN_NAMES


def columns_with_role(roles: Roles, *wanted: Role) -> list[str]:
    return [name for name, role in roles.items() if role in wanted]


def decide_roles(
    frame: pd.DataFrame, given: Roles, source: str, caveats: Caveats, *, has_groups: bool
) -> Roles:
    """Give every column its role, with the best draw column before the others.

    In ArviZ's export, which `has_groups`, the header says which columns are parameters.
    """
    roles = {name: role for name, role in given.items() if name in frame}

    def undecided() -> list[str]:
        return [
            name for name in frame if name not in roles and (is_unnamed(name) or not has_groups)
        ]

    roles |= _chain_and_draw_columns(frame, roles)
    if not columns_with_role(roles, Role.CHAIN):
        roles |= _likely_chain_column(frame, undecided(), caveats)
    for role in (Role.CHAIN, Role.REPEATS):
        if len(several := columns_with_role(roles, role)) > 1:
            raise ValueError(
                f"{source} has several {role.name.lower()} columns: {listing(several)}. Give all "
                f"but one another role, as with {role_argument(several[-1], 'ignored')}."
            )
    labels = next((frame[name] for name in columns_with_role(roles, Role.CHAIN)), None)
    keys = frame.index.get_level_values(0) if labels is None else labels.astype(str)
    chains = list(pd.Series(0, range(len(frame))).groupby(pd.factorize(keys)[0]).indices.values())

    roles |= _statistics(frame, undecided(), columns_with_role(roles, Role.STATISTIC), caveats)
    roles |= _counters(frame, undecided(), roles, chains, caveats)
    # Stan writes no weights.
    if "lp__" not in frame and Role.REPEATS not in roles.values():
        counters = columns_with_role(roles, Role.DRAW, Role.ITERATION)
        roles |= _weights(frame, undecided(), counters, chains, caveats)
    for name in columns_with_role(roles, Role.IMPORTANCE):
        caveats.add(Caveat.IMPORTANCE_WEIGHTS, repr(name))
    return roles | {name: Role.PARAMETER for name in frame if name not in roles}


def _chain_and_draw_columns(frame: pd.DataFrame, given: Roles) -> Roles:
    names = [name for name in frame if name not in given and is_index_name(name)]
    names.sort(key=lambda name: (_CHAIN_NAMES + _DRAW_NAMES).index(name.lower()))
    draw = Role.IGNORED if Role.DRAW in given.values() else Role.DRAW
    return {name: Role.CHAIN if name.lower() in _CHAIN_NAMES else draw for name in names}


def _likely_chain_column(frame: pd.DataFrame, rest: list[str], caveats: Caveats) -> Roles:
    for name in rest:
        if name.lower() in _LIKELY_CHAIN_NAMES and as_integers(frame[name]) is not None:
            caveats.add(Caveat.CHAIN_COLUMN, repr(name))
            return {name: Role.CHAIN}
    return {}


def _statistics(frame: pd.DataFrame, rest: list[str], given: list[str], caveats: Caveats) -> Roles:
    names = {*rest, *given}
    if not names.isdisjoint(STAN_STATS):
        return {name: Role.STATISTIC for name in rest if name in STAN_STATS}
    if "minuslogpost" in names:
        return dict.fromkeys(filter(_COBAYA_STATS.fullmatch, rest), Role.STATISTIC)
    if {"hamiltonian_energy", "numerical_error"} <= names:
        return dict.fromkeys(filter(_TURING_STATS.fullmatch, rest), Role.STATISTIC)

    def fits(name: str) -> bool:
        if name not in _DISTINCTIVE_STATS:
            return _AMBIGUOUS_STATS.fullmatch(name) is not None
        values = pd.to_numeric(frame[name].dropna(), errors="coerce").astype(float)
        return bool(len(values) and _DISTINCTIVE_STATS[name](values).all())

    found = list(filter(fits, rest))
    distinctive = _DISTINCTIVE_STATS.keys() & {*found, *given}
    if len(distinctive) > 1 and not distinctive.isdisjoint({*_FLAGS, "tree_depth"}):
        role, caveat = Role.STATISTIC, Caveat.STATISTICS
    elif not _FLAGS.isdisjoint(found):
        # Either reading alone could hide a fault: a slow parameter, or divergences.
        role, caveat = Role.PARAMETER_AND_STATISTIC, Caveat.MAYBE_STATISTICS
    else:
        return {}
    for name in sorted(found, key=lambda name: name not in _FLAGS):
        caveats.add(caveat, repr(name))
    return dict.fromkeys(found, role)


def _weights(
    frame: pd.DataFrame,
    rest: list[str],
    draw_names: list[str],
    chains: list[np.ndarray],
    caveats: Caveats,
) -> Roles:
    lowered = {name.lower() for name in frame}
    is_cobaya, is_nested = "minuslogpost" in lowered, not _NESTED_SAMPLING.isdisjoint(lowered)
    roles: Roles = {}
    named = [name for name in rest if _WEIGHT.fullmatch(name) or _LOG_WEIGHT.fullmatch(name)]
    for name in named if len(rest) > 1 else ():
        column = frame[name]
        if column.dtype.kind not in "iuf":
            continue
        if _LOG_WEIGHT.fullmatch(name):
            if name == ".log_weight" and column.nunique() == 1:
                # R's posterior reserves the name, and equal weights change nothing.
                roles[name] = Role.IGNORED
            elif is_nested or "logl" in lowered or name.startswith((".", "importance")):
                roles[name] = Role.IMPORTANCE if column.nunique() > 1 else Role.PARAMETER
            elif column.nunique() > 1:
                caveats.add(Caveat.MAYBE_WEIGHTS, repr(name))
            continue
        if not (column.min() >= 0 and 0 < column.max() < np.inf):
            continue
        counts, spread = as_integers(column), column.std() / column.mean()
        if is_cobaya:
            # Cobaya and GetDist write one weight, before any parameter of a like name.
            return roles | {name: Role.IMPORTANCE if counts is None else Role.REPEATS}
        if counts is not None and _advances_by_counts(frame[draw_names[:1]], counts, chains):
            caveats.add(Caveat.REPEAT_COUNTS, repr(name))
            return roles | {name: Role.REPEATS}
        # Weights with a spread of 1 leave half of the effective draws, and of 1/2 leave 80%.
        is_weighted = is_nested or ("logl" in lowered and spread > 1)
        if counts is None and (is_weighted or _is_normalised(column, chains)):
            roles[name] = Role.IMPORTANCE
        # Repeat counts include a 1, since some proposal is accepted at the first try.
        elif spread > 1 / 2 or (counts is not None and counts.min() == 1 < counts.max()):
            caveats.add(Caveat.MAYBE_WEIGHTS, repr(name))
    return roles


def _advances_by_counts(draw: pd.DataFrame, counts: np.ndarray, chains: list[np.ndarray]) -> bool:
    """Say whether the draw numbers, if there are any, advance by these uneven counts."""
    if not draw.shape[1] or (numbers := as_integers(draw.iloc[:, 0])) is None:
        return False
    rows = max(chains, key=len)
    rows = rows[numbers[rows].argsort()]
    steps, own = np.diff(numbers[rows]), counts[rows]
    return len(set(steps)) > 1 and any(np.array_equal(steps, x) for x in (own[1:], own[:-1]))


def _is_normalised(column: pd.Series, chains: list[np.ndarray]) -> bool:
    """No parameter's draws have a sum or a mean of 1 to six digits."""
    values = column.to_numpy(float, na_value=np.nan)
    scales = [values.sum(), values.mean(), values[chains[0]].sum()]
    return bool(np.isclose(scales, 1, rtol=1e-6, atol=0).any())


def _counters(
    frame: pd.DataFrame, rest: list[str], known: Roles, chains: list[np.ndarray], caveats: Caveats
) -> Roles:
    roles: Roles = {}
    named = [name for name in rest if is_unnamed(name) or has_counter_name(name)]
    labels = columns_with_role(known, Role.CHAIN, Role.DRAW, Role.INDEX, Role.IGNORED)
    is_ordered = Role.DRAW in known.values()
    for name in named:
        column = frame[name]
        if len(rest) - len(roles) == 1 and not is_unnamed(name):
            break
        names_rows = column.dtype.kind not in "biufc" and column.is_unique
        if is_unnamed(name) and (names_rows or column.isna().all()):
            roles[name] = Role.IGNORED
            continue
        is_first = {*labels, *roles}.issuperset(frame.columns[: frame.columns.get_loc(name)])
        how = _counter_pattern(column, chains, any_length=is_unnamed(name))
        if how is None or (how is CounterPattern.SCATTERED and not is_first):
            continue
        counts_rows = is_unnamed(name) or _ROW_NUMBERS.fullmatch(name)
        roles[name] = Role.ROW if counts_rows else Role.ITERATION
        is_known = is_first and (counts_rows or _KNOWN_ITERATIONS.fullmatch(name))
        if how is CounterPattern.SCATTERED and not is_ordered:
            caveats.add(Caveat.LOST_ORDER, repr(name))
        elif not (is_known and how in (CounterPattern.EVEN, CounterPattern.GRID)):
            caveats.add(Caveat.COUNTER, repr(name))

    # Under any other name, only a table that lacks a count of iterations is searched for one.
    longest = max(chains, key=len)
    is_counted = is_ordered or Role.ITERATION in roles.values()
    if is_counted or len(rest) - len(roles) < 2 or len(longest) < 2:
        return roles
    for name in _evenly_spaced_columns(
        frame, [name for name in rest if name not in named], longest
    ):
        how = _counter_pattern(frame[name], chains)
        if how is CounterPattern.EVEN or (
            how is CounterPattern.GRID and frame[name].iloc[longest].is_unique
        ):
            caveats.add(
                Caveat.COUNTER if how is CounterPattern.EVEN else Caveat.LOST_ORDER, repr(name)
            )
            return roles | {name: Role.ITERATION}
    return roles


# --- Telling from its values whether a column is a counter ---

# Fewer values than this may rise by chance.
FEWEST_COUNTER_VALUES = 4
# A parameter may, by chance, take fewer values than this that all differ or lie evenly.
_FEWEST_TO_TELL_BY_VALUES = 20


class CounterPattern(Enum):
    # It rises in equal steps, apart from a few gaps and steps back.
    EVEN = auto()
    # It fills an even grid, in another order or several times.
    GRID = auto()
    # It rises in unequal steps.
    RISING = auto()
    # Its values all differ, as those of a counter do after rows were picked at random.
    SCATTERED = auto()


def as_integers(column: pd.Series) -> np.ndarray | None:
    """Return a column as integers, if it holds nothing else."""
    if column.dtype.kind not in "iuf":
        return None
    values = column.to_numpy(float, na_value=np.nan)
    return values.astype(np.int64) if is_whole(values).all() else None


def is_whole(values: np.ndarray) -> np.ndarray:
    """Mark the floats that hold an integer exactly."""
    return (np.abs(values) < 2.0**53) & (values == np.floor(values))


def _counter_pattern(
    column: pd.Series, chains: list[np.ndarray], *, any_length: bool = False
) -> CounterPattern | None:
    """Judge a column within each chain. Return None if it moves as a parameter may."""
    if (values := as_integers(column)) is None:
        return None
    values = with_first_draw_at_zero(values)
    longest = values[max(chains, key=len)]
    grid, counts = np.unique(longest, return_counts=True)
    fewest = min(FEWEST_COUNTER_VALUES, len(longest)) if any_length else FEWEST_COUNTER_VALUES
    # A parameter that cycles comes back to each of a few states many times.
    if len(grid) < fewest or len(grid) <= counts.max() > 1:
        return None
    steps = np.concatenate([np.diff(values[rows]) for rows in chains])
    # A run steps back where it was resumed, or where another chain begins.
    n_allowed = max(len(steps) // 20, len(steps) >= 2 * FEWEST_COUNTER_VALUES)
    if not len(steps) or ((usual := np.median(steps)) > 0 and (steps != usual).sum() <= n_allowed):
        return CounterPattern.EVEN
    if np.ptp(np.diff(grid)) == 0 and np.ptp(counts) == 0:
        return CounterPattern.GRID
    if np.mean(steps > 0) >= 0.99:
        return CounterPattern.RISING
    if len(grid) < max(len(longest), _FEWEST_TO_TELL_BY_VALUES) or grid[0] < 0:
        return None
    # Correlated neighbours mark a slow parameter, and not a shuffled counter.
    return CounterPattern.SCATTERED if np.corrcoef(longest[1:], longest[:-1])[0, 1] < 0.5 else None


def _evenly_spaced_columns(frame: pd.DataFrame, names: list[str], rows: np.ndarray) -> list[str]:
    """Find the columns whose values in these rows are whole, and mostly evenly spaced.

    This spares a wide table the cost of `_counter_pattern` for each of its parameters.
    """
    start = frame.iloc[rows[:FEWEST_COUNTER_VALUES]][names].select_dtypes(
        "number", exclude="timedelta"
    )
    start = start.select_dtypes(exclude="complex").astype(float)
    names = list(start.columns[((start % 1 == 0).all() & (start.diff()[1:] != 0).any()).to_numpy()])
    values = frame[names].iloc[rows].to_numpy(float, na_value=np.nan)
    gaps = np.diff(np.sort(values, axis=0), axis=0)
    n_gaps = (gaps > 0).sum(axis=0)
    n_least = (gaps == np.where(gaps > 0, gaps, np.inf).min(axis=0)).sum(axis=0)
    is_even = (n_gaps + 1 >= _FEWEST_TO_TELL_BY_VALUES) & (2 * n_least > n_gaps)
    return [name for name, even in zip(names, is_even, strict=True) if even]


def with_first_draw_at_zero(numbers: np.ndarray) -> np.ndarray:
    """MrBayes may number its draws 1, 500, 1000; the first of those stands for 0."""
    first = np.unique(numbers)[:3]
    is_so = len(first) == 3 and first[0] == 1 and first[1] > 2 and first[2] == 2 * first[1]
    return np.where(numbers == 1, 0, numbers) if is_so else numbers
