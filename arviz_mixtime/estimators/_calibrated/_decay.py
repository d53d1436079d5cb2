"""An interval for λ⋆ from the slowest function's decay between two windows of lags."""

import numpy as np

from arviz_mixtime._core import Floats, Interval
from arviz_mixtime.estimators._calibrated import _constants as chosen
from arviz_mixtime.estimators._calibrated._autocorrelation import Autocorrelation, Ratio
from arviz_mixtime.estimators._calibrated._horizon import Horizon

# A decay is read off a table of these rates, between which its logarithm is nearly straight.
_RATES = np.geomspace(1e-8, 8, 64)
_PAST_LAG_ONE = 1.5


class Decay:
    """What is left of each row's window from lag `start` in one `stretch` times as far and wide.

    `lost` is added to the height of both.
    """

    def __init__(
        self,
        series: Autocorrelation,
        start: Floats,
        width: Floats,
        stretch: int = 1,
        lost: Floats | float = 0,
    ) -> None:
        lags, parts = series.lags[1:], series.parts[:, 1:]
        # Each band stands for the lags nearer to it than to its neighbours.
        borders = np.append((series.lags[:-1] + lags) / 2, lags[-1] + 1)
        start, width = np.maximum(start, borders[0]), np.maximum(width, 1)
        # The later window must reach a band past the one that the earlier starts in.
        next_band = borders[np.minimum(np.searchsorted(borders, start, "right"), len(lags))]
        later_start = np.minimum(np.maximum(start + stretch * width, next_band), borders[-2])
        earlier = _weights(borders, np.minimum(start, borders[-3]), width)
        later = _weights(borders, later_start, stretch * width)
        restored = np.reshape(lost, (-1, 1)) / parts.shape[2]
        self.ratio = Ratio(*((one[:, None] @ parts)[:, 0] + restored for one in (earlier, later)))
        self.height = np.vecdot(earlier, series.heights[:, 1:])
        self.earlier_lag, self.later_lag = np.vecdot(earlier, lags), np.vecdot(later, lags)
        # Row by row, since one large product would round each according to its neighbours.
        pure = series.of_decays(_RATES)[:, 1:].T
        before, after = ((weights[:, None] @ pure)[:, 0] for weights in (earlier, later))
        self._log_ratios = np.log(after + 1e-300) - np.log(before + 1e-150)

    def eigenvalue(self, ratio: Floats) -> Floats:
        """The λ whose powers have this ratio between the windows."""
        wanted, rows = np.log(np.clip(ratio, 1e-30, 1)), np.arange(len(ratio))
        index = np.clip((self._log_ratios > wanted[:, None]).sum(axis=1), 1, len(_RATES) - 1)
        before, after = self._log_ratios[rows, index - 1], self._log_ratios[rows, index]
        part = (before - wanted) / np.maximum(before - after, 1e-30)
        rates = np.maximum(_RATES[index - 1] + part * np.diff(_RATES)[index - 1], 0)
        return np.exp(-rates) * (ratio > 0)


def _weights(borders: Floats, start: Floats, width: Floats) -> Floats:
    covered = np.diff(np.clip(borders, start[:, None], (start + width)[:, None]), axis=1)
    return covered / covered.sum(axis=1, keepdims=True)


def measure_decay(
    series: Autocorrelation, horizon: Horizon, tail: Floats, n_draws: int, delta: float
) -> tuple[Interval, Floats]:
    """λ⋆ where there is a horizon and else 0, and the lag that the estimate rests on."""
    start, width = chosen.LATE_START * horizon.lag, chosen.WINDOW_WIDTH * horizon.lag
    # The early window is precise; in the late one, faster decays have had longer to die out.
    # Eigenvalues of both signs cancel at lag 1, so a ratio from there proves no slowness. Where
    # lag 2 is the higher, it tells nothing at all.
    first = np.where(series.heights[:, 2] > series.heights[:, 1], _PAST_LAG_ONE, 0)
    early = Decay(series, np.maximum(start / 2, first), width)
    even = Decay(series, np.maximum(start / 2, _PAST_LAG_ONE), width)
    start = np.maximum(start, first)
    # Centring on the run's own mean lowers every autocorrelation by about this.
    lost = horizon.area / n_draws
    late, far = (Decay(series, start, width, times, lost) for times in (1, chosen.FAR_STRETCH))
    errors, strict = series.quantile(delta / 2), series.quantile(delta / 2 / chosen.BEST_OF)

    heights = Ratio(series.parts[:, :1], series.parts[:, 1:])

    def least_at(errors: float) -> Floats:
        single = np.clip(heights.least(errors) * horizon.signal, 0, 1)
        ratio = even.eigenvalue(even.ratio.least(errors))
        return np.maximum((single ** (1 / series.first_lags[1:])).max(axis=1), ratio)

    least = least_at(strict)
    most = np.minimum(
        late.eigenvalue(late.ratio.most(errors)), far.eigenvalue(far.ratio.most(strict))
    )
    # A ratio of two faint bands can come out near 1, but a signal that is gone by the horizon
    # supports no longer a time than that.
    supported = np.exp(-1 / np.maximum(horizon.lag, 1))
    value = np.minimum.reduce(
        [early.eigenvalue(early.ratio.value), supported, np.maximum(most, least)]
    )
    overruling = least_at(series.quantile(chosen.OVERRULING / 2 / chosen.BEST_OF)) > value
    if overruling.any():
        # Among many parameters, a few bounds overrule their estimates by chance.
        sure = least_at(series.quantile(chosen.FALSE_ALARM * delta / chosen.OVERRULING))
        least = np.where(overruling, sure, least)
        own = np.minimum(least_at(0), np.maximum(most, least))
        value = np.where(overruling & (sure > value), own, value)

    allowance = 1 + errors * chosen.SHORT_RUN_ALLOWANCE * np.sqrt(horizon.lag / n_draws)
    most **= 1 / (allowance * _crowding(late, Interval(value, least, most), tail))
    visible = horizon.lag > 0
    lag = np.where(visible, np.rint(early.later_lag), 1)
    return Interval(value * visible, least * visible, most * visible), lag


def _crowding(late: Decay, eigenvalue: Interval, tail: Floats) -> Floats:
    """How much slower an eigenvalue may be than the crowd of similar ones that was measured.

    There is a crowd in a tail, and where the decay bends, so that its late part accounts for only
    some of the variance. The factor fades as a run grows and the interval narrows.
    """
    value, least, most = (np.clip(one, 1e-9, 1 - 1e-12) for one in eigenvalue)
    bending = np.maximum(value**late.earlier_lag / np.maximum(late.height, 1e-9), 1)
    width = np.maximum(np.log(least) / np.log(most), 1)
    limit = np.minimum(width ** (chosen.MOST_CROWDING - 1), chosen.MOST_CROWDING)
    return np.minimum(bending * tail, limit)
