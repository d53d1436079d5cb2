"""What one stored draw costs, in the units that a mixing time can be given in."""

import numpy as np

from arviz_mixtime._core import Floats, listing
from arviz_mixtime.io import Draws

UNITS = ("draws", "gradients", "seconds")
_STATISTIC = {"gradients": "n_steps", "seconds": "elapsed_time"}


def check_unit(unit: str) -> None:
    if unit not in UNITS:
        raise ValueError(f"unit must be one of {listing(map(repr, UNITS))}; got {unit!r}.")


def not_recorded(unit: str, run: str = "This run") -> ValueError:
    recorded_by = {
        "gradients": "Hamiltonian samplers count them; NumPyro needs extra_fields=('num_steps',).",
        "seconds": "Stan and pm.sample record them.",
    }
    return ValueError(
        f"{run} does not record {unit}. {recorded_by[unit]} Pass the whole run with its "
        "sample_stats, or choose another unit."
    )


def cost_by_chain(draws: Draws, unit: str) -> Floats:
    """Each chain's mean cost of a stored draw, with the transitions that thinning left out.

    The cost in "draws" counts those transitions. NaN where the run does not record it.
    """
    stats, n_chains = draws.stats, draws.dataset.sizes[draws.chain_dim]
    each = np.full(n_chains, 1.0 if unit == "draws" else np.nan)
    if (name := _STATISTIC.get(unit)) in stats and stats[name].dtype.kind in "fiu":
        # A compound sampler pays for each of its steps.
        steps = stats[name].dims[2:]
        paid = stats[name].astype(float).sum(steps, min_count=1) if steps else stats[name]
        each = paid.astype(float).mean(draws.draw_dim).to_numpy()
    elif unit == "seconds":
        each[:] = stats.attrs.get("seconds_per_transition", np.nan)
    return np.where((each > 0) & np.isfinite(each), each, np.nan) * draws.dataset.attrs.get(
        "thin", 1
    )


def cost_per_draw(draws: Draws, unit: str) -> float:
    """The mean over the chains that record it."""
    each = cost_by_chain(draws, unit)
    return float(np.nanmean(each)) if np.isfinite(each).any() else np.nan
