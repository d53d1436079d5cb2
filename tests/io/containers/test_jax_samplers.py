from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.reading import kinds, select_draws

VALUES = np.random.default_rng(0).normal(size=(2, 30, 3))
MU = VALUES[..., 0]


class Position(NamedTuple):
    mu: Any
    theta: Any


class State(NamedTuple):
    position: Any
    logdensity: Any
    logdensity_grad: Any


class Info(NamedTuple):
    momentum: Any
    is_divergent: Any


@dataclass
class Layer:
    weight: Any
    bias: Any = None


def test_nested_parts_are_named_by_their_paths():
    tree = {"top": Position(MU, VALUES), "net": {"layers": [Layer(-MU), Layer(2 * MU)]}}
    dataset = select_draws(tree).dataset
    assert list(dataset) == ["top.mu", "top.theta", "net.layers.0.weight", "net.layers.1.weight"]
    assert_array_equal(dataset["net.layers.1.weight"], 2 * MU)
    assert list(select_draws({"a": {"b": MU}}).dataset) == ["a.b"]
    with pytest.raises(ValueError, match=r"called 'a\.b'"):
        select_draws({"a": {"b": MU}, "a.b": MU})


@pytest.mark.parametrize("keys", [(0, 1), ("chain_1", "chain_2")])
def test_a_dict_for_each_chain_is_not_read_as_parts_of_one(keys):
    with pytest.raises(ValueError, match="seem to name chains"):
        select_draws({key: {"mu": chain} for key, chain in zip(keys, MU, strict=True)})


def test_a_named_tuples_fields_are_variables():
    assert_array_equal(select_draws(Position(MU, -MU)).dataset["theta"], -MU)


def test_one_chains_positions():
    position = Position(MU[0], VALUES[0])
    assert kinds(position) == ["one_chain"]
    assert_array_equal(select_draws(position, chains=1).dataset["theta"], VALUES[:1])


@pytest.mark.parametrize("chains", [slice(None), 0])
def test_states_with_their_infos(chains):
    states = State({"theta": VALUES[chains]}, -MU[chains], VALUES[chains])
    draws = select_draws((states, Info(VALUES[chains], MU[chains] > 1)))
    assert list(draws.dataset) == list(select_draws(states).dataset) == ["theta"]
    assert_array_equal(draws.dataset["theta"], VALUES[chains].reshape(-1, 30, 3))
    assert_array_equal(draws.stats["diverging"], np.atleast_2d(MU[chains] > 1))


@pytest.mark.slow
def test_numpyro_itself():
    numpyro = pytest.importorskip("numpyro")
    import jax
    from numpyro.distributions import Normal

    def funnel():
        scale = jax.numpy.exp(numpyro.sample("v", Normal(0, 3)))
        numpyro.sample("x", Normal(0, scale).expand([2]))

    kernel = numpyro.infer.NUTS(funnel, step_size=2.0, adapt_step_size=False, max_tree_depth=4)
    sizes = {"num_warmup": 10, "num_samples": 200, "num_chains": 2, "thinning": 2}
    mcmc = numpyro.infer.MCMC(kernel, **sizes, chain_method="vectorized", progress_bar=False)
    with pytest.raises(ValueError, match="Call its run first"):
        select_draws(mcmc)
    mcmc.run(jax.random.key(0), extra_fields=("potential_energy", "num_steps"))

    draws, extra = select_draws(mcmc), mcmc.get_extra_fields(group_by_chain=True)
    assert_array_equal(draws.dataset["x"], mcmc.get_samples(group_by_chain=True)["x"])
    assert_array_equal(select_draws(mcmc.get_samples(), chains=2).dataset["x"], draws.dataset["x"])
    assert int(draws.stats["diverging"].sum()) == extra["diverging"].sum() > 0
    assert_array_equal(draws.stats["lp"], -extra["potential_energy"])
    assert_array_equal(draws.stats["tree_depth"], np.ceil(np.log2(extra["num_steps"] + 1.0)))
    assert (draws.dataset.attrs["thin"], draws.stats.attrs["max_depth"]) == (2, 4)


@pytest.mark.slow
def test_blackjax_itself():
    blackjax = pytest.importorskip("blackjax")
    import jax

    def log_density(position):
        return -(position.mu**2) - (position.theta**2).sum()

    kernel = blackjax.nuts(log_density, 0.5, jax.numpy.ones(4))

    def step(state, key):
        state, info = kernel.step(key, state)
        return state, (state, info)

    def chain(key):
        start = kernel.init(Position(0.0, jax.numpy.zeros(3)))
        return jax.lax.scan(step, start, jax.random.split(key, 50))[1]

    states, infos = trace = jax.vmap(chain)(jax.random.split(jax.random.key(0), 2))
    for data in (trace, states, states.position):
        assert_array_equal(select_draws(data).dataset["theta"], states.position.theta)
    stats = select_draws(trace).stats
    assert_allclose(stats["energy"], infos.energy)
    assert {"lp", "diverging", "tree_depth", "n_steps", "acceptance_rate"} <= set(stats)
    one = select_draws(jax.tree.map(lambda x: x[1], trace)).dataset
    assert_array_equal(one["theta"], states.position.theta[1:])


def test_a_position_that_is_a_list_of_arrays():
    dataset = select_draws(State([MU, VALUES], -MU, None)).dataset
    assert list(dataset) == ["x.0", "x.1"]
    assert_array_equal(dataset["x.1"], VALUES)


def test_an_smc_state_is_read_as_particles():
    class Particles(NamedTuple):
        particles: Any
        weights: Any

    assert kinds(Particles(VALUES[0], np.full(30, 1 / 30))) == ["particles"]
