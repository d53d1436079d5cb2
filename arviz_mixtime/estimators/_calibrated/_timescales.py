"""The relaxation time that each lag implies, from the pieces of the calibrated method."""

from dataclasses import dataclass

import numpy as np

from arviz_mixtime._core import Floats, Interval, Ints, Paths, reciprocal
from arviz_mixtime.estimators._calibrated import _constants as chosen
from arviz_mixtime.estimators._calibrated._evidence import gather_evidence
from arviz_mixtime.estimators._calibrated._gap import Decay


@dataclass(frozen=True)
class Timescales:
    """Two readings of the slowest function's autocorrelation, as relaxation times."""

    lags: Ints
    """The middle of the later of two windows of lags, as in a result's `lag`."""
    between_bands: Interval
    """From the decay between the windows, with bounds lag by lag. NaN if nothing is left."""
    single_lags: Ints
    from_height: Floats
    """From the height at one lag. Faster decays pull it down, so it serves as a floor."""
    horizon: float
    """The lag at which the autocorrelation sinks into the noise, or 0."""


def implied_timescales(paths: Paths, delta: float) -> Timescales:
    """`paths` has one row, with at least two states."""
    found = gather_evidence(paths)
    series, horizon = found.series, float(found.horizon.lag[0])
    errors, lags = series.quantile(delta / 2), series.lags[1:]

    decays = {}
    # These are the windows that the estimate would use with the horizon at each lag. They go far
    # enough out to show the noise.
    for scale in lags[lags <= max(chosen.RETURN * horizon, 2 * chosen.FIRST_LAGS), None]:
        decay = Decay(series, chosen.LATE_START / 2 * scale, chosen.WINDOW_WIDTH * scale)
        ratio = decay.ratio
        left = [ratio.value, ratio.lower(errors), ratio.upper(errors)]
        bounds = np.concatenate([decay.eigenvalue(one) for one in left])
        decays[round(decay.later_lag[0])] = bounds if decay.height[0] > 0 else [np.nan, 0, 1]

    shown = lags <= max(horizon, 2)
    heights = series.heights[0, 1:][shown] / max(series.heights[0, 0], 1e-9)
    return Timescales(
        lags=np.array(list(decays)),
        between_bands=Interval(*_times(np.array(list(decays.values())).T)),
        single_lags=lags[shown],
        from_height=_times(np.clip(heights, 0, 1) ** (1 / lags[shown])),
        horizon=horizon,
    )


def _times(eigenvalues: Floats) -> Floats:
    return np.where(np.isnan(eigenvalues), np.nan, reciprocal(1 - eigenvalues))
