"""NumPyro models. Each function simulates data and returns a model that has them built in."""

import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
from numpyro import deterministic, factor, sample
from scipy.special import expit, ndtr


def _varying(name, sd, size, centred):
    if centred:
        return sample(name, dist.Normal(0, sd).expand([size]))
    return deterministic(name, sd * sample(f"{name}_raw", dist.Normal().expand([size])))


def markers(rng, centred=True):
    """Shrink the effects of thirty markers on a yield that they barely explain."""
    genotype = rng.binomial(2, 0.5, (100, 30)) - 1.0
    y = rng.normal(5 + genotype @ rng.normal(0, 0.01, 30), 1)

    def model():
        variance = sample("var_marker", dist.Gamma(0.5, 10))
        effect = _varying("effect", jnp.sqrt(variance), 30, centred)
        sigma = sample("sigma", dist.Exponential(1))
        genetic = jnp.var(genotype @ effect)
        deterministic("explained", genetic / (genetic + sigma**2))
        mean = sample("mu", dist.Normal(0, 10)) + genotype @ effect
        sample("yield", dist.Normal(mean, sigma), obs=y)

    return model


def western_blots(rng, informed=False):
    """Fit non-centred effects for three gels, under a vague prior on their spread."""
    gel, treated = np.arange(18) % 3, np.arange(18) // 9 - 0.5
    y = rng.normal(np.array([-0.3, 0.1, 0.25])[gel] + 0.6 * treated, 0.35)

    def model():
        sd = sample("sd_gel", dist.Gamma(8, 30) if informed else dist.HalfCauchy(2.5))
        effect = sample("treatment", dist.Normal(0, 2))
        deterministic("fold_change", 2**effect)
        mean = sample("mu", dist.Normal(0, 5)) + _varying("gel", sd, 3, False)[gel]
        sigma = sample("sigma", dist.HalfNormal(1))
        sample("log_density", dist.Normal(mean + effect * treated, sigma), obs=y)

    return model


def shoppers(rng, ordered=False, informed=False, centred=True):
    """Mix two demand curves that have no order, with weeks that hardly differ."""
    n, weeks = 160, 16
    log_price, week = rng.normal(0, 1, n), np.arange(n) % weeks
    y = rng.normal(np.where(rng.random(n) < 0.4, -1.6, -0.2) * log_price, 0.35)

    def model():
        if ordered:
            steps = dist.Normal(0, 1.5).expand([2]).to_event(1)
            prior = dist.TransformedDistribution(steps, dist.transforms.OrderedTransform())
        elif informed:
            prior = dist.Normal(np.array([-1.5, 0]), 0.2)
        else:
            prior = dist.Normal(0, 1.5).expand([2])
        elasticity, share = sample("elasticity", prior), sample("share", dist.Beta(3, 3))
        weights = jnp.stack([share, 1 - share])
        deterministic("market_elasticity", weights @ elasticity)
        level = _varying("week", sample("sd_week", dist.HalfNormal(0.5)), weeks, centred)
        mean = level[week, None] + log_price[:, None] * elasticity
        curves = dist.Normal(mean, sample("sigma", dist.HalfNormal(1)))
        sample("log_units", dist.MixtureSameFamily(dist.Categorical(weights), curves), obs=y)

    return model


def leaf_cover(rng):
    """Fit a beta regression to the share of each plot that is covered by leaves."""
    x = rng.normal(0, 1, (100, 3))
    mean = expit(0.3 + x @ np.array([0.6, -0.4, 0.1]))
    y = rng.beta(15 * mean, 15 * (1 - mean))

    def model():
        logit = sample("a", dist.Normal(0, 2)) + x @ sample("b", dist.Normal().expand([3]))
        precision = sample("precision", dist.Gamma(2, 0.1))
        sample("cover", dist.BetaProportion(1 / (1 + jnp.exp(-logit)), precision), obs=y)

    return model


def radiologists(rng):
    """Fit signal detection with centred effects for readers, who differ and read many films."""
    readers, films = 15, 120
    skill, bias = rng.normal(1.5, 0.6, readers), rng.normal(0, 0.4, readers)
    sign = np.array([[0.5], [-0.5]])
    calls = rng.binomial(films, ndtr(sign * skill - bias))

    def model():
        mean = sample("mean", dist.Normal(0, 2).expand([2]))
        precision = sample("precision", dist.Gamma(1, 0.2).expand([2]))
        sd = deterministic("sd", precision**-0.5)
        skill = sample("d_prime", dist.Normal(mean[0], sd[0]).expand([readers]))
        bias = sample("criterion", dist.Normal(mean[1], sd[1]).expand([readers]))
        deterministic("auc", dist.Normal().cdf(skill / np.sqrt(2)))
        sample("calls", dist.Binomial(films, dist.Normal().cdf(sign * skill - bias)), obs=calls)

    return model


def aftershocks(rng):
    """Fit a self-exciting point process to the times of tremors."""
    span = 200
    times = parents = rng.uniform(0, span, rng.poisson(0.25 * span))
    while len(parents):
        parents = np.repeat(parents, rng.poisson(0.5, len(parents)))
        parents = parents + rng.exponential(0.3, len(parents))
        times = np.append(times, parents)
    times = np.sort(times[times < span])
    gaps = np.maximum(times[:, None] - times, 0)

    def model():
        background = sample("background", dist.Exponential(1))
        branching, decay = sample("branching", dist.Beta(2, 2)), sample("decay", dist.LogNormal(1))
        deterministic("cluster_size", 1 / (1 - branching))
        rate = background + branching * decay * (jnp.exp(-decay * gaps) * (gaps > 0)).sum(1)
        expected = background * span - branching * jnp.expm1(-decay * (span - times)).sum()
        factor("tremors", jnp.log(rate).sum() - expected)

    return model


def hospital_stays(rng):
    """Fit gamma lengths of stay to a few standardised predictors."""
    x = rng.normal(0, 1, (150, 5))
    y = rng.gamma(3, np.exp(1.5 + x @ np.array([0.3, 0.2, -0.2, 0.1, 0])) / 3)

    def model():
        log_mean = sample("a", dist.Normal(1, 2)) + x @ sample("b", dist.Normal().expand([5]))
        shape = sample("shape", dist.Gamma(2, 0.5))
        deterministic("variation", shape**-0.5)
        sample("days", dist.Gamma(shape, shape * jnp.exp(-log_mean)), obs=y)

    return model
