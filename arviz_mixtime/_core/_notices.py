"""What a user must be told about their draws, its wording, and how it becomes a warning."""

import inspect
import os
import re
import warnings
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

from arviz_mixtime._core._pickling import Public

_PACKAGE = os.path.dirname(os.path.dirname(__file__))
# These characters control a terminal or reorder the text around them. Tabs and line breaks are
# harmless.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")

# Each kind of notice has a sentence on what was found, and one on what to do about it.
_WORDING = {
    "invalid": (
        "NaN or infinity among the draws of {names}.",
        "Find where the model produces them.",
    ),
    "stuck": (
        "Stuck: {chains}, in {names}. A stuck chain never moves while others do, or keeps to a "
        "separate region, so the mixing time has no upper bound.",
        "Look at the trace for separate modes, label switching or a bad start.",
    ),
    "copied": (
        "Some chains are copies of another: {chains}, in {names}.",
        "Give each chain its own seed.",
    ),
    "unlike_chain": (
        "Unlike the other chains in {names}: {chains}.",
        "Compare their traces and step sizes.",
    ),
    "slow": ("Slow mixing in {names}.", ""),
    "slow_direction": ("A combination of parameters mixes slowly, led by {names}.", ""),
    "short": ("Too few draws to bound the mixing time of {names}.", ""),
    "low_ess": ("ESS is low or R-hat is high for {names}.", ""),
    "divergences": ("", "The draws may miss a region that the sampler cannot enter."),
    "cut_off": ("The sampler cannot reach one end of {names}, so the draws are biased.", ""),
    "low_bfmi": ("The energy moves slowly in {chains}.", ""),
    "max_depth": ("The greatest tree depth cuts trajectories short.", ""),
    "burn_in": ("Draws left from warm-up, in {names}.", ""),
    "drifting": (
        "The chains of {names} drift away from their start, so their times have no upper bound.",
        "Drop the draws that are left from warm-up; diagnose() says how many.",
    ),
    "far_start": (
        "The chains of {names} start far from equilibrium, so the proof does not cover the bounds "
        "on their gap and t_relax, which may be far too slow. The bound on t_mix stands.",
        "Sample again after a longer warm-up.",
    ),
    "undeclared_states": (
        "The rule stopped without being told how many states {names} can take, and its proof does "
        "not cover a state that has not been seen yet.",
        "Pass n_states, or States(n_states) as the discretiser.",
    ),
    "frozen": (
        "No selected parameter ever changes within a chain.",
        "Check the step size, the starting values and the log density there, and that the "
        "selection holds the sampled parameters.",
    ),
    "motionless": (
        "The draws of {names} have kept to one state.",
        "Check the sampler and the discretiser, or leave them out with var_names.",
    ),
    "fitted_bins": (
        "The bins of {names} are fitted to the draws, so this method's proof does not cover them.",
        "Pass states that are fixed beforehand, or use method='floor' with the default "
        "discretiser, or method='calibrated'.",
    ),
    "adapting": (
        "The draws of {names} are from warm-up, and this method's proof does not cover a sampler "
        "that is still adapting.",
        "Use the draws after it.",
    ),
    "not_a_position": (
        "The values of {names} describe the sampler's moves or settings, not its position, so "
        "this method's proof does not cover them.",
        "Use the parameters, or lp.",
    ),
    "left_out_constant": (
        "The draws of {names} never change, so `joint` has no state for their other values, and "
        "its upper bounds overlook them.",
        "Declare the number of combinations with Joint(n_states), or leave them out.",
    ),
    "one_state": (
        "The discretiser puts all draws of {names} in one state, so they show as `constant` "
        "although they vary.",
        "Choose edges or labels that split them.",
    ),
    "not_markov": (
        "The states of {names} are not a Markov chain, as this method's proof assumes, so the "
        "intervals may be too optimistic.",
        "Use method='floor' for lower bounds that are still proved, or method='calibrated'.",
    ),
    "not_reversible": (
        "The draws of {names} rotate or oscillate, which breaks detailed balance, so the "
        "intervals are only rough.",
        "Look at their autocorrelation. If their values are a small Markov chain, use "
        "method='contraction'.",
    ),
}


class MixtimeWarning(UserWarning, Public):
    """Something about the draws changes how the result should be read."""


@dataclass(frozen=True)
class Notice:
    """Travels with the draws and the result. Code branches on `kind`, never on `message`."""

    kind: str
    message: str
    variables: tuple[str, ...] = ()
    chains: tuple[Hashable, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "message", printable(self.message))


def emit(notices: Iterable[Notice]) -> None:
    """Warn once of each, pointing at the caller. Only a public function does this."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE + os.sep):
        frame, level = frame.f_back, level + 1
    for message in dict.fromkeys(notice.message for notice in notices):
        warnings.warn(message, MixtimeWarning, stacklevel=level)


def printable(name: object) -> str:
    """A user's text, with its control characters spelled out as in "\\x1b"."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], str(name))


def listing(names: Iterable[object], most: int = 8) -> str:
    """Join names for a message, cutting a long list short."""
    words = list(names)
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(map(printable, words[:most])) + rest


def problem_notice(
    kind: str,
    variables: Iterable[str],
    chains: dict[Hashable, str] | None = None,
    consequence: str = "",
    most: int = 8,
) -> Notice:
    """`chains` maps labels to names. `consequence` says what the caller makes of the problem."""
    variables, chains = tuple(variables), chains or {}
    finding, remedy = _WORDING[kind]
    finding = finding.format(names=listing(variables, most), chains=listing(chains.values()))
    message = " ".join(filter(None, [finding, consequence, remedy]))
    return Notice(kind, message, variables, tuple(chains))
