"""The lines under a comparison."""

from collections.abc import Iterator

import numpy as np

from arviz_mixtime._compare._agreement import Difference
from arviz_mixtime._compare._runs import Run
from arviz_mixtime._core import Floats, listing
from arviz_mixtime._diagnose import count, rounded


def on_the_best(best: Run) -> Iterator[str]:
    if best.diagnosis.grade == "unreliable":
        yield "Every run is unreliable, so their order says little. diagnose() gives the causes."
    elif best.diagnosis.grade == "short":
        yield f"{best.name} comes first, but it needs more draws."


def on_cost(run: Run, best: Run, ratio: Floats, unit: str) -> str:
    estimate, lower, upper = (rounded(x, x) for x in ratio)
    times = f"times as many {unit} as {best.name}"
    if run.diagnosis.grade == "unreliable" and best.diagnosis.grade != "unreliable":
        dearer = f" It needs at least {lower} {times}." * bool(ratio[1] > 1)
        return f"{run.name} is unreliable, so it ranks lower whatever it costs.{dearer}"
    if not ratio[1] > 1:
        return f"{run.name} cannot be told apart from {best.name} in {unit}."
    if np.isinf(ratio[2]):
        return f"{run.name} needs at least {lower} {times}."
    return f"{run.name} needs about {estimate} {times} ({lower} to {upper})."


def on_agreement(run: Run, best: Run, n_shared: int, found: list[Difference]) -> str:
    both, shared = f"{run.name} and {best.name}", count(n_shared, "shared parameter")
    if not n_shared:
        return f"{both} share no parameter, so their agreement was not checked."
    if not found:
        return f"{both} agree on their {shared}, within Monte Carlo error."
    first = found[0]
    side = "at or below" if first.shares[0] <= 1 / 2 else "above"
    theirs, own = (_percent(x if first.shares[0] <= 1 / 2 else 1 - x) for x in first.shares)
    biased = run.diagnosis.grade == "unreliable" and best.diagnosis.grade != "unreliable"
    return (
        f"{both} disagree on {len(found):,} of their {shared}: "
        f"{listing((one.label for one in found), 4)}. "
        f"{first.label} is {side} {rounded(first.value, first.spread)} in {own} of the draws of "
        f"{run.name}, and in {theirs} of those of {best.name}. "
        f"Either {run.name if biased else 'one run'} is biased, or the change altered the model or "
        "the meaning of these parameters."
    )


def _percent(share: float) -> str:
    return f"{100 * share:.{2 if share < 0.99 else 4}g}%"
