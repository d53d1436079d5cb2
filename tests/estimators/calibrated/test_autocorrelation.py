"""Bands of lags, and the decays read from them, against direct sums and closed forms."""

import numpy as np
import pytest

from arviz_mixtime._core import to_paths
from arviz_mixtime.estimators._calibrated._autocorrelation import Autocorrelation, autocorrelation
from arviz_mixtime.estimators._calibrated._gap import Decay
from arviz_mixtime.estimators._calibrated._occupancy import _longest_stays

LENGTHS = np.array([101, 64, 5])


def test_bands_match_a_direct_sum_and_never_cross_chains():
    rng = np.random.default_rng(0)
    function, pooled = rng.standard_normal(3), rng.integers(3, size=(1, LENGTHS.sum()))
    chains = np.split(function[pooled[0]], np.cumsum(LENGTHS)[:-1])
    series = autocorrelation(to_paths(pooled, 3, LENGTHS), function[None, None], 50)

    assert series.lags.tolist() == [0, 1, 2, 4, 6, 8, 12, 16, 24, 32, 48]
    for lag, span, height in zip(series.lags, series.spans, series.heights[0], strict=True):
        products = []
        for chain in chains:
            first, second = np.indices((len(chain), len(chain)))
            if span == 1:
                paired = second - first == lag
            else:
                apart = second // (2 * span) - first // (2 * span)
                paired = (2 * span * apart == lag) & ((second - first) % 2 == 0)
            products += np.outer(chain, chain)[paired].tolist()
        direct = np.mean(products)
        assert height == pytest.approx(abs(direct) if lag == 1 else direct, abs=1e-6)


@pytest.mark.parametrize("eigenvalue", [0.05, 0.5, 0.9, 0.999])
@pytest.mark.parametrize(("start", "width", "stretch"), [(0, 1, 1), (2.7, 1.6, 3), (9, 7, 1)])
def test_a_pure_decay_is_read_back_from_any_windows(eigenvalue, start, width, stretch):
    lags, spans = np.array([0, 1, 2, 4, 6, 8, 12, 16, 24]), np.array([1, 1, 1, 1, 1, 2, 2, 4, 4])
    heights = [
        np.mean([eigenvalue ** (lag + 2 * (i - j)) for i in range(span) for j in range(span)])
        for lag, span in zip(lags, spans, strict=True)
    ]
    series = Autocorrelation(lags, spans, 1e12 * np.array(heights)[None, :, None])
    decay = Decay(series, np.array([start]), np.array([width]), stretch)

    rate = -np.log(decay.eigenvalue(decay.ratio.value))
    assert rate == pytest.approx(-np.log(eigenvalue), rel=0.02)


def test_the_longest_stay_ends_with_its_chain():
    chains = [[0] * 7 + [1] * 5 + [2] * 9, [2] * 3 + [1] * 6 + [0] * 2]
    paths = to_paths(np.concatenate(chains)[None], 3, np.array([21, 11]))
    assert _longest_stays(paths).tolist() == [[7, 6, 9]]
