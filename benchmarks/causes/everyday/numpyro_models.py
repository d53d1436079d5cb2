"""NumPyro models. Each function simulates data and returns a model that has them built in."""

import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
from jax.nn import sigmoid
from jax.scipy.special import erf, log_ndtr
from numpyro import deterministic, factor, plate, sample
from numpyro.handlers import reparam
from numpyro.infer.reparam import LocScaleReparam
from scipy.special import expit


def _non_centred(model, name):
    return reparam(model, {name: LocScaleReparam(0)})


def conjoint(rng, centred=True):
    """Give each respondent three part-worths, of which one hardly varies between people."""
    people, tasks = 40, 12
    contrast = rng.choice([-1.0, 1.0], (people, tasks, 3))
    worth = rng.normal([0.8, -0.6, 0.4], [0.55, 0.05, 0.5], (people, 3))
    rating = rng.normal((contrast * worth[:, None]).sum(-1))

    def model():
        with plate("attribute", 3):
            mean, sd = sample("mean", dist.Normal(0, 2)), sample("sd", dist.HalfNormal(1))
            with plate("respondent", people):
                worth = sample("worth", dist.Normal(mean, sd))
        deterministic("importance", jnp.abs(mean) / jnp.abs(mean).sum())
        preference = (contrast * worth[:, None]).sum(-1)
        sample("rating", dist.Normal(preference, sample("noise", dist.HalfNormal(2))), obs=rating)

    return model if centred else _non_centred(model, "worth")


def stroop_pilot(rng, informed=False):
    """Fit non-centred intercepts to the reaction times of four participants."""
    person, clash = np.arange(48) % 4, np.arange(48) // 24 - 0.5
    time = rng.lognormal(-0.5 + np.array([-0.12, 0.0, 0.03, 0.1])[person] + 0.1 * clash, 0.25)

    def model():
        mu, effect = sample("mu", dist.Normal(0, 2)), sample("effect", dist.Normal(0, 1))
        tau = sample("tau", dist.HalfNormal(0.1) if informed else dist.HalfCauchy(2.5))
        speed = deterministic("speed", mu + tau * sample("z", dist.Normal().expand([4])))
        deterministic("effect_ms", 2000 * jnp.exp(mu) * jnp.sinh(effect / 2))
        sigma = sample("sigma", dist.HalfNormal(1))
        sample("time", dist.LogNormal(speed[person] + effect * clash, sigma), obs=time)

    return model


def notifications(rng, product=False, audited=False):
    """Estimate incidence and the share of cases reported, from the reported cases alone."""
    population, poverty = rng.uniform(0.5, 3, 40), rng.normal(size=40)
    reported = rng.poisson(population * 300 * 0.4 * np.exp(0.2 * poverty))

    def model():
        share = sample("share_reported", dist.Beta(400, 600) if audited else dist.Beta(5, 5))
        if product:
            rate = sample("reported_rate", dist.LogNormal(4, 2))
            incidence = deterministic("incidence", rate / share)
        else:
            incidence = sample("incidence", dist.LogNormal(5, 2))
        risk = jnp.exp(sample("b_poverty", dist.Normal(0, 1)) * poverty)
        cases = incidence * population * risk
        deterministic("missed", (1 - share) * cases.sum())
        sample("reported", dist.Poisson(share * cases), obs=reported)

    return model


def hours_worked(rng):
    """Fit a tobit regression."""
    x = rng.normal(size=(150, 3))
    hours = np.maximum(rng.normal(0.6 + x @ [0.7, -0.4, 0.2]), 0)

    def model():
        b = sample("b", dist.Normal(0, 2).expand([3]))
        wish, sigma = sample("a", dist.Normal(0, 5)) + x @ b, sample("sigma", dist.HalfNormal(2))
        working = dist.Normal(wish, sigma).log_prob(hours)
        factor("hours", jnp.where(hours > 0, working, log_ndtr(-wish / sigma)).sum())
        deterministic("marginal_effect", b * jnp.exp(log_ndtr(wish / sigma)).mean())

    return model


def email_campaigns(rng):
    sent = rng.integers(100, 300, 30)
    clicks = rng.binomial(sent, expit(rng.normal(-2.8, 0.35, 30)))

    def model():
        mu, tau = sample("mu", dist.Normal(-3, 1)), sample("tau", dist.HalfNormal(0.5))
        with plate("campaign", 30):
            logit = sample("logit", dist.Normal(mu, tau))
            rate = deterministic("click_rate", sigmoid(logit))
            sample("clicks", dist.Binomial(sent, logits=logit), obs=clicks)
        deterministic("regret", rate.max() - rate)

    return _non_centred(model, "logit")


def line_transects(rng):
    """Estimate animal density by distance sampling, with a half-normal detection function."""
    width, length = 0.2, 30
    distance = rng.uniform(0, width, 300)
    distance = distance[rng.random(300) < np.exp(-0.5 * (distance / 0.07) ** 2)]

    def model():
        reach = sample("reach", dist.LogNormal(-2.5, 1))
        density = sample("density", dist.Gamma(1, 0.02))
        strip = deterministic("strip", reach * np.sqrt(np.pi / 2) * erf(width / reach / 2**0.5))
        deterministic("p_detect", strip / width)
        factor("distances", jnp.sum(-0.5 * (distance / reach) ** 2 - jnp.log(strip)))
        sample("seen", dist.Poisson(2 * length * strip * density), obs=len(distance))

    return model
