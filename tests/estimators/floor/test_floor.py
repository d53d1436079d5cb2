"""`floor`, step by step of its proof, against brute force and exact chains."""

from itertools import product

import numpy as np
import pytest
from scipy.special import logsumexp

from arviz_mixtime._core import to_paths
from arviz_mixtime.estimators import Status, floor
from arviz_mixtime.estimators._proved._floor import cell_winnings, count_stays, level_winnings
from benchmarks import finite_chains as finite
from benchmarks.chains import ar


def log_winnings(pairs, stayed_at_odds, stake):
    """The product as the proof writes it. `stayed_at_odds` is 1/m for a stay, and else 0."""
    return sum(np.log(1 - stake + stake * stayed_at_odds(*pair)) for pair in pairs)


def test_winnings_are_the_least_over_what_is_unknown():
    chains = [[0, 0, 0, 1, 0, 2, 2, 2, 2, 2, 1, 1], [1], [2, 2, 2, 0, 0, 0, 0]]
    lag, memory, stake, mass = 2, 0.3, 0.4, 0.2
    pairs = [pair for chain in chains for pair in zip(chain, chain[lag:], strict=False)]
    stays = count_stays(to_paths(np.concatenate(chains)[None], 3, np.array([12, 1, 7])), lag)
    given = stays, len(pairs) / lag, np.array([memory])

    def odds(share):
        return 1 / (memory + (1 - memory) * share)

    grid = np.array([(a, b, 200 - a - b) for a in range(201) for b in range(201 - a)]).T / 200
    cells = log_winnings(pairs, lambda i, j: (i == j) * odds(grid[i]), stake).min() / lag
    assert cells - 1e-4 < cell_winnings(*given, np.array([[stake]])).item() <= cells

    levels = [
        log_winnings(
            pairs,
            lambda i, j, v=v: (max(i, j) < v) * odds(mass) + (min(i, j) > v) * odds(1 - mass),
            stake,
        )
        for v in np.arange(-1, 3.5, 0.5)
    ]
    found = level_winnings(*given, np.array([[mass]]), np.array([[stake]]))
    assert found.item() == pytest.approx(min(levels) / lag)


@pytest.mark.parametrize("kind", finite.DIRECTED_KINDS)
@pytest.mark.parametrize("lag", [1, 2])
def test_winnings_have_mean_at_most_one_over_every_path(kind, lag):
    matrix = finite.random_directed(3, kind, np.random.default_rng(0))
    law, power = finite.stationary(matrix), np.linalg.matrix_power(matrix, lag)
    paths = np.array(list(product(range(3), repeat=7)))
    moves = matrix[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    stays = count_stays(to_paths(np.array([0, 1, 1])[paths], 2, np.array([7])), lag)
    norm = np.linalg.norm(np.sqrt(law)[:, None] * (power - law) / np.sqrt(law), 2)
    twice_distance = np.abs(power - law).sum(axis=1).max()
    stakes, masses = np.array([[0.1], [0.7]]), np.array([[0.2], [0.5]])
    for memory, starts in ((norm, [law]), (twice_distance, np.eye(3))):
        given = stays, (7 - lag) / lag, np.array([min(memory, 0.999)])
        won = np.hstack([cell_winnings(*given, stakes), level_winnings(*given, masses, stakes)])
        for start in starts:
            assert ((start[paths[:, 0]] * moves) @ np.exp(won[..., 0]) <= 1 + 1e-9).all()


def test_the_bound_has_the_proofs_constants():
    path = finite.simulate(finite.lazy(2, 0.2), 300, np.random.default_rng(1))
    goal, radii, times = np.log(8 / 0.05), [0], [1]
    memory, shares = np.arange(1, 200)[:, None] / 200, np.linspace(0, 1, 401)
    for lag in 2 ** np.arange(8):
        n = (300 - lag) / lag
        stays = [((path[:-lag] == state) & (path[lag:] == state)).sum() / lag for state in (0, 1)]

        def won(q, low, high, stays, n=n):
            purse = {0.5: 4 if np.ndim(low) else 3}.get(q, 1) / 12
            low, high = (memory + (1 - memory) * share for share in (low, high))
            variance = sum(p / (memory + (1 - memory) * p) for p in (q, 1 - q)) - 1
            s = np.minimum(np.sqrt(2 * (goal - np.log(purse)) / (n * variance)), 0.8)
            kept = stays[0] * np.log(1 - s + s / low) + stays[1] * np.log(1 - s + s / high)
            return np.log(purse) + (kept + (n - sum(stays)) * np.log(1 - s)).min(axis=1)

        bets = [won(q, shares, 1 - shares, stays) for q in (0.5, 0.03)] + [
            np.minimum(won(q, q, 1 - q, (stays[0], 0)), won(q, q, 1 - q, (0, stays[1])))
            for q in (0.05, 0.2, 0.5, 0.8, 0.95)
        ]
        if shown := np.argmin(logsumexp(bets, axis=0) >= goal) / 200:
            radii.append(shown ** (1 / lag))
            times.append(lag // (np.floor(-np.log2(shown)) + 1) + 1)
    result = floor(path)
    assert result.t_relax_lower == pytest.approx(1 / (1 - max(radii)))
    assert result.t_mix_lower == max(times) > 1


@pytest.mark.parametrize(("phi", "least"), [(0.9, 3.8), (0.99, 18), (-0.9, 3)])
def test_a_given_cut_shows_a_slow_sampler(phi, least):
    result = floor(ar(phi, (9, 4, 1000), np.random.default_rng(2)) > 0)
    assert least <= np.median(result.t_relax_lower) <= 1 / (1 - abs(phi))
    assert (result.status == Status.lower_only).all()
    assert np.isinf([result.t_mix_upper, result.t_relax_upper]).all()


def test_a_lax_level_is_kept_where_the_bound_has_least_room():
    runs = finite.simulate(finite.lazy(2, 0.4), (150, 1, 400), np.random.default_rng(3))
    bounds = floor(runs, ci_prob=0.5).t_relax_lower
    assert (bounds > 2.5).mean() < 0.5
    assert np.median(bounds) > 1.8


def test_a_row_does_not_depend_on_its_neighbours():
    rng = np.random.default_rng(4)
    runs = np.array([finite.simulate(finite.lazy(3, gap), (2, 500), rng) for gap in (1, 0.3, 0.02)])
    assert floor(runs).t_relax_lower.tolist() == [floor(run).t_relax_lower for run in runs]


@pytest.mark.parametrize("states", [[[0], [1]], [0, 1], [[0, 0, 0], [1]], [1, 1, 0]])
def test_a_tiny_run_shows_nothing(states):
    result = floor(states)
    assert (result.t_relax_lower, result.t_mix_lower, result.status) == (1, 1, Status.lower_only)
