"""NumPyro models. Each function simulates data and returns a model that has them built in."""

import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
from jax.scipy.special import ndtr
from numpyro import deterministic, factor, sample


def _effects(name, mean, sd, size, centred):
    if centred:
        return sample(name, dist.Normal(mean, sd).expand([size]))
    return deterministic(name, mean + sd * sample(f"{name}_z", dist.Normal().expand([size])))


def small_areas(rng, centred=True):
    """Smooth survey estimates with a Fay-Herriot model whose covariates explain nearly all."""
    x, se = rng.normal(size=(90, 2)), rng.uniform(0.8, 2.5, 90)
    direct = rng.normal(14 + x @ [3, -1.5] + rng.normal(0, 0.1, 90), se)

    def model():
        mean = sample("a", dist.Normal(15, 10)) + x @ sample("b", dist.Normal(0, 5).expand([2]))
        variance = sample("model_variance", dist.Gamma(0.5, 0.5))
        poverty = _effects("poverty", mean, jnp.sqrt(variance), 90, centred)
        deterministic("shrinkage", se**2 / (se**2 + variance))
        sample("direct", dist.Normal(poverty, se), obs=direct)

    return model


def store_elasticities(rng, centred=True):
    """Let each store have its own base and price elasticity, though the elasticities agree."""
    store = np.repeat(np.arange(16), 14)
    log_price = rng.normal(0, 0.2, len(store))
    units = rng.poisson(np.exp(rng.normal(3, 0.6, 16)[store] - 1.6 * log_price))

    def model():
        mu_base, sd_base = (
            sample("mu_base", dist.Normal(3, 2)),
            sample("sd_base", dist.HalfNormal()),
        )
        mu, sd = sample("mu_price", dist.Normal(-1, 1)), sample("sd_price", dist.Exponential(2))
        base = _effects("base", mu_base, sd_base, 16, True)
        elasticity = _effects("elasticity", mu, sd, 16, centred)
        deterministic("lift", 0.9**elasticity - 1)
        rate = jnp.exp(base[store] + elasticity[store] * log_price)
        sample("units", dist.Poisson(rate), obs=units)

    return model


def lee_carter(rng, positive=False, informed=False):
    """Fit log death rates as an age profile plus an age response times a period index."""
    response, index = np.linspace(1.4, 0.6, 6), np.linspace(0.5, -0.5, 10)
    profile = np.linspace(-6, -2, 6)
    log_rate = rng.normal(profile[:, None] + np.outer(response, index), 0.12)

    def model():
        a = sample("age_profile", dist.Normal(-4, 2).expand([6]))
        prior = dist.HalfNormal() if positive else dist.Normal(*((1, 0.3) if informed else (0, 1)))
        b = sample("age_response", prior.expand([6]))
        k = sample("period_index", dist.ZeroSumNormal(0.3, (10,)))
        fitted = a[:, None] + jnp.outer(b, k)
        deterministic("improvement", b * (k[0] - k[-1]) / 9)
        sample("log_rate", dist.Normal(fitted, sample("sigma", dist.HalfNormal(0.5))), obs=log_rate)

    return model


def used_cars(rng):
    """Regress prices in dollars on predictors whose units differ by orders of magnitude."""
    x = rng.normal(size=(90, 3)) * [20000, 3, 0.5]
    price = rng.normal(15000 + x @ [-0.08, -900, 2500], 2000)

    def model():
        a, b = sample("a", dist.Normal(0, 20000)), sample("b", dist.Normal(0, 5000).expand([3]))
        deterministic("yearly_loss", -b[1] / a)
        sample("y", dist.Normal(a + x @ b, sample("sigma", dist.HalfNormal(5000))), obs=price)

    return model


def incubation(rng):
    """Fit a lognormal incubation period to onsets that are known only within windows."""
    older = rng.integers(0, 2, 90) - 0.5
    days = rng.lognormal(1.7 + 0.2 * older, 0.45)
    first, last = days * rng.uniform(0.65, 1, 90), days * rng.uniform(1.05, 1.4, 90)

    def model():
        mu, b = sample("mu", dist.Normal(1.5, 1)), sample("b_older", dist.Normal(0, 0.5))
        sigma = sample("sigma", dist.LogNormal(-0.5, 0.5))
        low, high = ((np.log(edge) - mu - b * older) / sigma for edge in (first, last))
        factor("windows", jnp.log(ndtr(high) - ndtr(low)).sum())
        deterministic("quarantine", jnp.exp(mu + 1.96 * sigma))

    return model


def hormone_pairs(rng):
    """Estimate the correlations among three hormones, with an LKJ prior and robust errors."""
    covariance = [[1, 0.6, -0.3], [0.6, 1.5, 0], [-0.3, 0, 0.7]]
    levels = rng.multivariate_normal([0.5, 0, -1], covariance, 70)

    def model():
        mu = sample("mu", dist.Normal(0, 3).expand([3]))
        sd, root = sample("sd", dist.HalfNormal(2).expand([3])), sample("L", dist.LKJCholesky(3, 2))
        deterministic("correlation", root @ root.T)
        sample("levels", dist.MultivariateStudentT(7, mu, sd[:, None] * root), obs=levels)

    return model
