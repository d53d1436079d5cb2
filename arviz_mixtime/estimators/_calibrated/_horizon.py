"""How far out an autocorrelation can be told from noise."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from arviz_mixtime._core import Bools, Floats, Ints
from arviz_mixtime.estimators._calibrated import _constants as chosen
from arviz_mixtime.estimators._calibrated._autocorrelation import Autocorrelation


@dataclass(frozen=True)
class Horizon:
    """Where each row's signal ends."""

    lag: Floats
    """The lag at which the signal sinks into the noise, or 0 where there is none."""
    signal: Bools
    """(row, band), from lag 1 on."""
    area: Floats
    """The sum of the autocorrelations on both sides of lag 0, up to the horizon."""
    beyond_reach: Bools
    """Whether memory outlasts the longest lag that the chains allow."""


def find_horizon(series: Autocorrelation, skewness: Floats, n_draws: int) -> Horizon:
    """Walk out along the bands, for as long as they hold signal."""
    lags, spans, heights = series.lags[1:], series.spans[1:], series.heights[:, 1:]
    areas = np.maximum(heights, 0) * np.gradient(series.lags)[1:]
    # A triangular average is as precise as a plain one of this many lags.
    terms = 3 * spans**3.0 / (2 * spans**2.0 + 1)
    errors = _errors_without_signal(heights, areas, terms, n_draws)
    scores = heights / errors
    # Where the function picks out a rare state, a few coincidences make a large score. On the
    # square-root scale a count's upper tail is about normal.
    skew = skewness[:, None] ** 2 / np.sqrt(n_draws * terms)
    scores = 2 * scores / (1 + np.sqrt(1 + skew * np.maximum(scores, 0)))

    signal = scores > chosen.SIGNAL
    begins = signal[:, :2].any(axis=1, keepdims=True)
    # At lag 1, eigenvalues of both signs can cancel.
    signal[:, 0] = True
    signal = np.logical_and.accumulate(signal, axis=1) & begins
    signal |= scores > -ndtri(chosen.FALSE_ALARM / len(lags))

    rows, final = np.arange(len(scores)), len(lags) - 1
    last = final - signal[:, ::-1].argmax(axis=1)
    following = np.minimum(last + 1, final)
    above = np.maximum(scores[rows, last] - chosen.SIGNAL, 1e-9)
    below = np.maximum(chosen.SIGNAL - scores[rows, following], 0)
    lag = lags[last] + (lags[following] - lags[last]) * above / (above + below)
    lag *= signal.any(axis=1)
    area = 1 + 2 * (areas * (lags <= lag[:, None])).sum(axis=1)
    return Horizon(lag, signal, area, signal[:, -1] & ~_has_died_out(lags, heights, errors))


def _has_died_out(lags: Ints, heights: Floats, errors: Floats) -> Bools:
    """Whether the decay up to lag 2 explains every later lag, and has run its course by the last.

    Many short chains can tell even the end of a quick decay from noise.
    """
    foretold = np.clip(heights[:, [1]], 0, 1) ** (lags / 2)
    explained = heights - foretold < -ndtri(chosen.FALSE_ALARM) * errors
    return explained[:, 1:].all(axis=1) & (foretold[:, -1] < np.exp(-chosen.RELAXATIONS_IN_REACH))


def _errors_without_signal(heights: Floats, areas: Floats, terms: Floats, n_draws: int) -> Floats:
    """Each band's standard error if the correlation ended just before it.

    This joins Bartlett's formula for one lag to its limit for a wide band. Errors from blocks
    would not do: they dismiss a slow trace that showed itself only once.
    """
    squares = areas * heights
    one_lag = 1 + 2 * (np.cumsum(squares, axis=1) - squares)
    wide = ((1 + 2 * (np.cumsum(areas, axis=1) - areas)) ** 2 + 1) / 2
    return np.sqrt(1 / (1 / one_lag + (terms - 1) / wide) / n_draws)
