"""NumPyro models. Each function simulates data and returns a model that has them built in."""

import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
from jax import lax
from jax.nn import log_sigmoid, logsumexp, sigmoid
from numpyro import deterministic, factor, sample
from scipy.special import expit


def occupancy(rng, common, cauchy=False):
    sites, visits = 80, 4
    forest = rng.normal(size=sites)
    present = rng.random(sites) < (1 if common else expit(0.2 + forest))
    seen = rng.binomial(visits, 0.45 * present)

    def model():
        a = sample("a_occupancy", dist.Cauchy(0, 2.5) if cauchy else dist.Normal(0, 1.5))
        logit = a + sample("b_forest", dist.Normal(0, 1)) * forest
        p = sample("p_detect", dist.Beta(1, 1))
        there = log_sigmoid(logit) + dist.Binomial(visits, p).log_prob(seen)
        either = jnp.where(seen > 0, there, jnp.logaddexp(there, log_sigmoid(-logit)))
        factor("detections", either.sum())
        deterministic("psi", sigmoid(logit))
        deterministic("likely_missed", jnp.sum((seen == 0) & (jnp.exp(there - either) > 0.6)))

    return model


def noisy_predictor(rng, centred=True):
    """Regress one noisy measurement on another, with little scatter about the line."""
    n = 50
    truth, se_y = rng.normal(size=n), rng.uniform(0.3, 0.6, n)
    x, y = rng.normal(truth, 0.2), rng.normal(1 + 0.7 * truth, np.hypot(se_y, 0.05))

    def model():
        x_true = sample("x_true", dist.Normal().expand([n]))
        line = sample("a", dist.Normal(0, 3)) + sample("b", dist.Normal(0, 2)) * x_true
        scatter = sample("scatter", dist.Exponential(2))
        if centred:
            y_true = sample("y_true", dist.Normal(line, scatter))
        else:
            y_true = deterministic(
                "y_true", line + scatter * sample("z", dist.Normal().expand([n]))
            )
        sample("x", dist.Normal(x_true, 0.2), obs=x)
        sample("y", dist.Normal(y_true, se_y), obs=y)

    return model


def age_period_cohort(rng, cohort=True):
    age, period = (v.ravel() for v in np.meshgrid(np.linspace(-1, 1, 9), np.linspace(-1, 1, 7)))
    deaths = rng.poisson(np.exp(3 + 0.9 * age - 0.2 * period))

    def model():
        vague = dist.Normal(0, 10)
        eta = sample("b0", vague) + sample("b_age", vague) * age
        eta += sample("b_period", vague) * period
        if cohort:
            eta += sample("b_cohort", vague) * (period - age)
        sample("deaths", dist.Poisson(deterministic("expected", jnp.exp(eta))), obs=deaths)

    return model


def regimes(rng, ordered):
    state = np.cumsum(rng.random(100) < 0.15) % 3
    y = rng.normal(np.array([-2.0, 0.0, 2.0])[state], 0.6)

    def model():
        prior = dist.Normal(0, 3).expand([3]).to_event(1)
        if ordered:
            means = sample("means", dist.ImproperUniform(dist.constraints.ordered_vector, (), (3,)))
            factor("means_prior", prior.log_prob(means))
        else:
            means = sample("means", prior)
        stay = sample("stay", dist.Beta(4, 1.5).expand([3]))
        moves = jnp.log(jnp.where(jnp.eye(3), stay[:, None], (1 - stay[:, None]) / 2))
        emitted = dist.Normal(means, sample("sigma", dist.HalfNormal(1))).log_prob(y[:, None])

        def forward(before, now):
            return logsumexp(before[:, None] + moves, axis=0) + now, None

        factor("y", logsumexp(lax.scan(forward, emitted[0], emitted[1:])[0]))
        deterministic("duration", 1 / (1 - stay))

    return model


def arma(rng):
    shocks, y = rng.normal(size=201), [0.0]
    for t in range(200):
        y.append(0.6 * y[-1] + shocks[t + 1] + 0.4 * shocks[t])
    y = np.array(y)

    def model():
        mu = sample("mu", dist.Normal(0, 5))
        phi, theta = sample("phi", dist.Uniform(-1, 1)), sample("theta", dist.Uniform(-1, 1))

        def step(error, surprise):
            return (surprise - theta * error,) * 2

        errors = lax.scan(step, 0.0, y[1:] - mu - phi * (y[:-1] - mu))[1]
        factor("y", dist.Normal(0, sample("sigma", dist.HalfCauchy(2.5))).log_prob(errors).sum())

    return model
