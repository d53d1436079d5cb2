"""What a reader had to guess or work around, gathered so that each kind makes one notice."""

import json
from collections import defaultdict
from contextlib import suppress
from enum import Enum
from typing import Any

from arviz_mixtime._core import Notice, listing, printable


def role_argument(name: object, role: str) -> str:
    """Spell the argument that gives a column a role, in Python and in a shell."""
    return _role_argument(repr(name), role)


def _role_argument(quoted_name: str, role: str) -> str:
    return f"columns={{{quoted_name}: {role!r}}} (--column {quoted_name}={role})"


class Caveat(Enum):
    """A kind of notice, and its message.

    The unnamed field takes the list of details. A field named after a role takes the argument
    that gives that role to the first column listed.
    """

    UNFINISHED = (
        "The output is unfinished or was cut short, so only its complete rows are used: {}."
    )
    EXTRA_ROWS = (
        "More draws than the file's settings call for: {}. They are read as one chain; "
        "if they come from several, give each its own file."
    )
    SEVERAL_RUNS = (
        "The files seem to come from different runs, as {}. They are read as chains of one run; "
        "pass one run's files if that is wrong."
    )
    LEFT_OUT = "Left out files that are not Stan output: {}. Pass one by name to read it."
    PASSED_OVER = "The folder also holds files of another kind: {}. Pass them by name to read them."
    SLASHES = "A DataTree takes no '/' in a name, so these variables are renamed: {}."
    RENAMED = "Renamed variables that have the name of a sample dim: {}."
    GAPS = (
        "The draw numbers have gaps: {}. The rows are read as consecutive draws, "
        "which makes mixing look faster than it is."
    )
    STEP_SIZE = (
        "The step size changes within {}, so the rows seem to include warm-up or several chains. "
        "All are used; read Stan's own files, with their comments, to have them told apart."
    )
    SHORT_CHAINS = "The chains differ in length: {}. Their ends are padded with NaN."
    SWAPPED_AXES = (
        "More chains than draws, so check the axis order: {}. Swap the axes if yours are the "
        "other way round. If the first axis holds all the draws, give the number of chains with "
        "`chains` (--chains), or pass sample_dims='draw' for one chain."
    )
    WALKERS = (
        "emcee's walkers move with each other's help, so they are not independent chains. "
        "Intervals that pool them may be too narrow; compare separate runs."
    )
    ONE_CHAIN = (
        "{} has nothing to tell chains apart, so it is read as one chain and R-hat goes unchecked. "
        "Label the chains, as with a `chain` column, or say how many there are: chains=1, chains=4 "
        "if they lie end to end, or chains=(4, 'interleaved') if they take turns (in a shell: "
        "--chains 4 --layout interleaved)."
    )
    RESTARTS = "The rows are read as {} times. Pass chains=1 (--chains 1) to read them as one."
    REPEATED_HEADER = (
        "The header recurs in {}, and is taken to start another chain each time. If each file is "
        "one chain, pass the number of files, as in chains=1 (--chains 1)."
    )
    GUESSED_CHAINS = (
        "The draws are read as {}. Pass chains=1 (--chains 1) if they are one chain, or give their "
        "number and layout, as in chains=(4, 'stacked') (--chains 4 --layout stacked)."
    )
    INDEX_LEVELS = (
        "The two levels of the index are read as 'chain' and 'draw'. If they are the other way "
        "round, pass columns={{'chain': 'draw', 'draw': 'chain'}} (--column chain=draw --column "
        "draw=chain); if they are neither, give both the role 'ignored'."
    )
    CHAIN_COLUMN = "The column {} is read as the chain. Pass {parameter} if it is a parameter."
    COUNTER = (
        "Read as a counter of the draws, and not as a parameter: {}. Pass {parameter} if it is one."
    )
    SORTED = (
        "The rows are out of order, and were sorted by {}. Pass {ignored} to read them as they lie."
    )
    LOST_ORDER = (
        "The rows seem shuffled, which hides slow mixing. They were sorted by {}, which seems to "
        "count the draws. Pass {draw} if it does, or else {parameter}."
    )
    RESUMED = (
        "Draw numbers repeat, as after a resumed run, so the rows that were written again are "
        "dropped for the later ones: {}."
    )
    STATISTICS = (
        "Read as the sampler's statistics, and not as parameters: {}. Name any that is a "
        "parameter, as with {parameter}."
    )
    MAYBE_STATISTICS = (
        "Read as parameters, and checked as the sampler's statistics too: {}. Say which each is, "
        "as with {parameter} or {statistic}."
    )
    INTERLEAVED = (
        "The draws are read as {0} interleaved chains, since they repeat the one {0} rows above. "
        "If these are emcee's walkers, they are not independent, and intervals may be too narrow. "
        "Pass chains=1 (--chains 1) to read them as one."
    )
    SEEMS_INTERLEAVED = (
        "The draws seem to be {0} chains that take turns, and reading them otherwise makes mixing "
        "look faster than it is. Pass chains=({0}, 'interleaved') (in a shell: --chains {0} "
        "--layout interleaved), or chains=1 if they are one chain."
    )
    REPEATED_DRAWS = (
        "Draw labels occur more than once, such as {}, so the draws are read as they lie. If that "
        "is their order, number them afresh; if they are separate chains, join them along the "
        "chain dim."
    )
    REPEAT_COUNTS = (
        "The column {} is read as the number of draws that each row stands for. Pass "
        "{parameter} if it is a parameter."
    )
    IMPORTANCE_WEIGHTS = (
        "The column {} holds importance weights, which are ignored. Weighted rows are not a "
        "Markov chain for the posterior, so their mixing time says nothing of it. Pass the chain "
        "as it was before it was reweighted, or {parameter} if the column is a parameter."
    )
    MAYBE_WEIGHTS = (
        "The column {} is read as a parameter; {parameter} confirms it. If it counts the draws "
        "that each row stands for, pass {repeats}. If it holds importance weights, these rows' "
        "mixing time says nothing of the posterior, so pass the chain as it was before it was "
        "reweighted."
    )
    PARTICLES = (
        "These draws are SMC particles, whose order means nothing, so they have no mixing time. "
        "Compare independent SMC runs instead, or pass an MCMC run."
    )
    PREDICTIVE = (
        "The group {} holds simulated draws, whose fresh noise hides slow mixing. Pass the "
        "posterior to judge the sampler."
    )
    IDLE_EXCLUSION = "Nothing to leave out for {}."
    SKIPPED = "Skipped the variables {}."


# The kinds of notice under which a fast result says nothing of the sampler.
MISLEADING = frozenset(
    {"seems_interleaved", "lost_order", "importance_weights", "particles", "predictive"}
)

# `load` stores these caveats, since they bear on a result and its container no longer shows them.
_STORED_BY_LOAD = set(Caveat) - {
    Caveat.SHORT_CHAINS,
    Caveat.RENAMED,
    Caveat.SLASHES,
    Caveat.LEFT_OUT,
    Caveat.SWAPPED_AXES,
}
_ABOUT_CHAINS = (
    *(Caveat.ONE_CHAIN, Caveat.RESTARTS, Caveat.REPEATED_HEADER, Caveat.GUESSED_CHAINS),
    *(Caveat.SEEMS_INTERLEAVED, Caveat.EXTRA_ROWS),
)
_ATTRIBUTE = "mixtime_notices"


class Caveats:
    """The caveats that reading one input has met, each with its details."""

    def __init__(self) -> None:
        self._details: dict[Caveat, list[str]] = defaultdict(list)

    def add(self, caveat: Caveat, detail: str = "") -> None:
        self._details[caveat].append(detail)

    def __contains__(self, caveat: Caveat) -> bool:
        return caveat in self._details

    def discard(self, *caveats: Caveat) -> None:
        for caveat in caveats:
            self._details.pop(caveat, None)

    def discard_chain_guesses(self) -> None:
        """Drop the caveats about the number of chains, which the caller has given."""
        self.discard(*_ABOUT_CHAINS)

    def store_in(self, attrs: dict[Any, Any]) -> None:
        """Record the caveats that bear on a result in attrs, as text that netCDF can store."""
        stored = {
            kind.name: found for kind, found in self._details.items() if kind in _STORED_BY_LOAD
        }
        if stored:
            attrs[_ATTRIBUTE] = json.dumps(stored)

    def restore_from(self, attrs: dict[Any, Any], chains_are_given: bool) -> None:
        """Take the caveats that `store_in` recorded out of attrs, and add them to these."""
        # A later release may know other kinds, and anybody may have edited the text.
        with suppress(ValueError, TypeError, AttributeError):
            for name, details in json.loads(attrs.pop(_ATTRIBUTE, "{}")).items():
                caveat = Caveat.__members__.get(name)
                if caveat and not (chains_are_given and caveat in _ABOUT_CHAINS):
                    for detail in details:
                        self.add(caveat, str(detail))

    def notices(self, *, without: Caveat | None = None) -> tuple[Notice, ...]:
        return tuple(
            Notice(caveat.name.lower(), _message(caveat, details))
            for caveat, details in self._details.items()
            if caveat is not without
        )


def _message(caveat: Caveat, details: list[str]) -> str:
    roles = ("parameter", "statistic", "draw", "repeats", "ignored")
    arguments = {role: _role_argument(printable(details[0]), role) for role in roles}
    return caveat.value.format(listing(dict.fromkeys(details)), **arguments)
