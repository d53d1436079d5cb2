"""NumPyro models. Each function simulates data and returns a model that has them built in."""

import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
from jax.nn import sigmoid
from numpyro import deterministic, factor, sample
from scipy.special import expit


def _effects(name, mean, scale, size, centred):
    if centred:
        return sample(name, dist.Normal(mean, scale).expand([size]))
    return deterministic(name, mean + scale * sample(f"{name}_z", dist.Normal().expand([size])))


def _flat(name, shape=()):
    return sample(name, dist.ImproperUniform(dist.constraints.real, (), shape))


def volatility(rng, centred=True):
    n = 60
    returns = rng.normal(0, np.exp(0.2 * np.sin(np.arange(n) / 6)))
    lags = np.subtract.outer(np.arange(n), np.arange(n))

    def model():
        mu = sample("mu", dist.Normal(0, 2))
        phi = sample("phi", dist.Beta(8, 3))
        sigma = sample("sigma", dist.HalfNormal(0.5))
        if centred:
            h = _flat("h", (n,))
            expected = mu + phi * jnp.append(0, h[:-1] - mu)
            factor("h_prior", dist.Normal(expected, sigma).log_prob(h).sum())
        else:
            shocks = sample("shocks", dist.Normal().expand([n]))
            memory = jnp.where(lags >= 0, (phi ** jnp.arange(n))[np.abs(lags)], 0)
            h = deterministic("h", mu + sigma * memory @ shocks)
        deterministic("half_life", jnp.log(0.5) / jnp.log(phi))
        sample("returns", dist.Normal(0, deterministic("vol", jnp.exp(h / 2))), obs=returns)

    return model


def horseshoe(rng, centred, signal):
    x = rng.normal(size=(50, 12))
    y = rng.normal(signal * (x[:, 0] - 0.7 * x[:, 1]))

    def model():
        tau = sample("tau", dist.HalfCauchy(1))
        lam = sample("lam", dist.HalfCauchy(1).expand([12]))
        beta = _effects("beta", 0, tau * lam, 12, centred)
        sigma = sample("sigma", dist.Exponential(1))
        deterministic("shrinkage", 1 / (1 + len(y) * (tau * lam / sigma) ** 2))
        sample("y", dist.Normal(x @ beta, sigma), obs=y)

    return model


def shares(rng, concentration, bounded=False):
    counts = rng.multinomial(40, rng.dirichlet(concentration * np.array([0.5, 0.3, 0.2]), 14))

    def model():
        base = sample("base", dist.Dirichlet(jnp.ones(3)))
        kappa = sample("kappa", dist.Gamma(8, 0.2) if bounded else dist.HalfCauchy(100))
        share = sample("share", dist.Dirichlet(kappa * base).expand([14]))
        deterministic("overdispersion", 1 / (1 + kappa))
        sample("counts", dist.Multinomial(40, share), obs=counts)

    return model


def crossed(rng, subjects_centred=True, items_centred=True):
    subject, item = (index.ravel() for index in np.indices((14, 10)))
    logit = 0.5 + rng.normal(0, 0.2, 14)[subject] + rng.normal(0, 0.15, 10)[item]
    correct = rng.binomial(1, expit(logit))

    def model():
        intercept = sample("intercept", dist.Normal(0, 1.5))
        sd_subject = sample("sd_subject", dist.Exponential(1))
        sd_item = sample("sd_item", dist.Exponential(1))
        u = _effects("u", 0, sd_subject, 14, subjects_centred)
        w = _effects("w", 0, sd_item, 10, items_centred)
        deterministic("p_typical", sigmoid(intercept))
        sample("correct", dist.Bernoulli(logits=intercept + u[subject] + w[item]), obs=correct)

    return model


def overdispersed(rng, centred=True):
    x = rng.normal(size=40)
    y = rng.poisson(np.exp(1 + 0.4 * x + rng.normal(0, 0.1, 40)))

    def model():
        b = sample("b", dist.Normal(0, 10).expand([2]))
        variance = sample("variance", dist.InverseGamma(0.001, 0.001))
        eps = _effects("eps", 0, deterministic("sd", jnp.sqrt(variance)), 40, centred)
        sample("y", dist.Poisson(deterministic("rate", jnp.exp(b[0] + b[1] * x + eps))), obs=y)

    return model


def league(rng, zero_sum=False):
    team, rival = np.tile(np.nonzero(1 - np.eye(8)), 2)
    goals = rng.poisson(np.exp(0.8 + rng.normal(0, 0.3, 8)[team] - rng.normal(0, 0.3, 8)[rival]))

    def model():
        effects = dist.ZeroSumNormal(10, (8,)) if zero_sum else dist.Normal(0, 10).expand([8])
        intercept = sample("intercept", dist.Normal(0, 10))
        attack, defence = sample("attack", effects), sample("defence", effects)
        deterministic("best_team", jnp.argmax(attack + defence))
        sample("goals", dist.Poisson(jnp.exp(intercept + attack[team] - defence[rival])), obs=goals)

    return model


def detection(rng, product=False):
    cover = rng.normal(size=150)
    seen = rng.poisson(30 * np.exp(0.3 * cover))

    def model():
        p = sample("p_detect", dist.Beta(2, 2))
        prior = dist.LogNormal(4, 2)
        if product:
            expected = sample("expected", dist.LogNormal(4 + jnp.log(p), 2))
            deterministic("abundance", expected / p)
        else:
            expected = deterministic("expected", p * sample("abundance", prior))
        b_cover = sample("b_cover", dist.Normal(0, 1))
        sample("seen", dist.Poisson(expected * jnp.exp(b_cover * cover)), obs=seen)

    return model


def tracking(rng, centred=False):
    y = rng.normal(np.cumsum(rng.normal(size=40)), 0.1, (3, 40))

    def model():
        drift_sd = sample("drift_sd", dist.HalfNormal(2))
        noise_sd = sample("noise_sd", dist.HalfNormal(1))
        if centred:
            position = sample("position", dist.GaussianRandomWalk(drift_sd, 40))
        else:
            steps = sample("steps", dist.Normal().expand([40]))
            position = deterministic("position", drift_sd * jnp.cumsum(steps))
        sample("y", dist.Normal(position, noise_sd), obs=y)

    return model


def hurdle(rng, centre_year=False, centre_pressure=False):
    year, pressure = rng.integers(2008, 2013, 80), rng.normal(1010, 3, 80)
    wet = rng.random(80) < expit(0.5 - 0.1 * (pressure - 1010))
    rain = rng.lognormal(1 + 0.03 * (year - 2010), 0.5)[wet]
    year, pressure = year[wet] - 2010 * centre_year, pressure - 1010 * centre_pressure

    def model():
        a_wet, a_rain = (sample(name, dist.Normal(0, 200)) for name in ("a_wet", "a_rain"))
        b_pressure, b_year = (sample(name, dist.Normal()) for name in ("b_pressure", "b_year"))
        sigma = sample("sigma", dist.HalfNormal(1))
        sample("wet", dist.Bernoulli(logits=a_wet + b_pressure * pressure), obs=1 * wet)
        sample("rain", dist.LogNormal(a_rain + b_year * year, sigma), obs=rain)

    return model


def one_factor(rng, anchored=False, schools=False, centred=True):
    loadings = np.array([0.9, 0.8, -0.7, 0.6, 0.8])
    y = rng.normal(rng.normal(size=(120, 1)) * loadings, 0.6)
    school = np.arange(120) % 10

    def model():
        first = sample("first_loading", dist.HalfNormal(1) if anchored else dist.Normal())
        others = sample("loadings", dist.Normal().expand([4]))
        if anchored:  # the rest take their sign from the first, so that no mirror image is left
            others = first * others
        lam = jnp.append(first, others)
        psi = sample("psi", dist.InverseGamma(3, 1).expand([5]))
        mean = jnp.zeros((120, 1))
        if schools:
            sd_school = sample("sd_school", dist.HalfNormal(1))
            mean = _effects("school", 0, sd_school, 10, centred)[school, None]
        cov = deterministic("cov", jnp.outer(lam, lam) + jnp.diag(psi))
        sample("y", dist.MultivariateNormal(jnp.zeros(5), cov), obs=y - mean)

    return model


def delays(rng, declared=False):
    wait = 2.5 + rng.exponential(1.5, 25)

    def model():
        prior = dist.TruncatedNormal(0, 5, high=wait.min()) if declared else dist.Normal(0, 5)
        onset = sample("onset", prior)
        rate = sample("rate", dist.Gamma(2, 1))
        deterministic("mean_wait", onset + 1 / rate)
        log_lik = jnp.log(rate) - rate * (wait - onset)
        factor("wait", jnp.where(wait >= onset, log_lik, -jnp.inf).sum())

    return model


def clinics(rng, proper=False):
    events = rng.binomial(60, 0.3, 12)

    def model():
        mu = sample("mu", dist.Normal(0, 2))
        log_sd = sample("log_sd", dist.Normal(-1.5, 0.7)) if proper else _flat("log_sd")
        logit = _effects("logit", mu, deterministic("sd", jnp.exp(log_sd)), 12, centred=False)
        sample("events", dist.Binomial(60, logits=logit), obs=events)

    return model


def accidents(rng, proper=False):
    site = np.arange(40) % 5
    count = rng.poisson(np.array([3, 1.5, 0, 4, 2])[site])

    def model():
        prior = dist.Normal(0, 2).expand([5])
        log_rate = sample("log_rate", prior) if proper else _flat("log_rate", (5,))
        deterministic("rate", jnp.exp(log_rate))
        factor("count", (count * log_rate[site] - jnp.exp(log_rate[site])).sum())

    return model


def zero_inflated(rng, light=False):
    x = rng.normal(size=80)
    y = rng.poisson(np.exp(1.2 + 0.3 * x))

    def model():
        prior = dist.Normal(0, 2.5) if light else dist.Cauchy(0, 2.5)
        a, b, zi_logit = (sample(name, prior) for name in ("a", "b", "zi_logit"))
        deterministic("zi", sigmoid(zi_logit))
        counts = dist.ZeroInflatedDistribution(
            dist.Poisson(jnp.exp(a + b * x)), gate_logits=zi_logit
        )
        sample("y", counts, obs=y)

    return model


def house_prices(rng):
    x = rng.normal(size=(80, 3)) * [400, 1, 8]
    price = rng.normal(300 + x @ [0.15, 12, -1], 30)

    def model():
        base = sample("base", dist.Normal(300, 200))
        coef = sample("coef", dist.Normal(0, 50).expand([3]))
        sigma = sample("sigma", dist.HalfNormal(50))
        sample("price", dist.Normal(deterministic("mu", base + x @ coef), sigma), obs=price)

    return model


def lifetimes(rng):
    hours = 5 * rng.weibull(1.6, 60)

    def model():
        shape = sample("shape", dist.Gamma(2, 1))
        scale = sample("scale", dist.LogNormal(1, 1))
        trend = sample("trend", dist.Normal(0, 0.5))
        deterministic("median_life", scale * jnp.log(2) ** (1 / shape))
        scales = scale * jnp.exp(trend * np.linspace(-1, 1, 60))
        sample("hours", dist.Weibull(scales, shape), obs=hours)

    return model


def bioassay(rng):
    dose = np.linspace(-1, 1, 6)
    deaths = rng.binomial(8, expit(0.4 + 0.5 * dose), (2, 6))

    def model():
        a = sample("a", dist.Normal(0, 2.5).expand([2]))
        b = sample("b", dist.Normal(0, 2.5))
        deterministic("ld50", -a / b)
        deterministic("protective", (b < -0.3).astype(int))
        sample("deaths", dist.Binomial(8, logits=a[:, None] + b * dose), obs=deaths)

    return model


def covariance(rng):
    y = rng.normal(rng.normal(size=(50, 1)), 0.8, (50, 4)) * [1, 2, 0.5, 5]

    def model():
        mu = sample("mu", dist.Normal(0, 5).expand([4]))
        sd = sample("sd", dist.HalfCauchy(2.5).expand([4]))
        chol = sample("L_corr", dist.LKJCholesky(4, 2))
        corr = deterministic("corr", chol @ chol.T)
        deterministic("Sigma", corr * jnp.outer(sd, sd))
        sample("y", dist.MultivariateNormal(mu, scale_tril=sd[:, None] * chol), obs=y)

    return model


def pumps(rng):
    hours = rng.uniform(2, 60, 14)
    failures = rng.poisson(hours * rng.gamma(1.2, 0.4, 14))

    def model():
        alpha = sample("alpha", dist.Exponential(1))
        beta = sample("beta", dist.Gamma(0.1, 1))
        theta = sample("theta", dist.Gamma(alpha, beta).expand([14]))
        deterministic("mean_rate", alpha / beta)
        deterministic("worst_pump", jnp.argmax(theta))
        sample("failures", dist.Poisson(deterministic("lam", theta * hours)), obs=failures)

    return model


def autoregression(rng):
    y = np.zeros(150)
    for t in range(2, len(y)):
        y[t] = rng.normal(0.2 + 0.9 * y[t - 1] - 0.25 * y[t - 2])

    def model():
        const = sample("const", dist.Normal(0, 1))
        rho = sample("rho", dist.Uniform(-2, 2).expand([2]))
        tau = sample("tau", dist.Gamma(1, 1))
        sigma = deterministic("sigma", tau**-0.5)
        deterministic("long_run_mean", const / (1 - rho.sum()))
        deterministic("cyclic", (rho[0] ** 2 + 4 * rho[1] < 0).astype(int))
        sample("y", dist.Normal(const + rho[0] * y[1:-1] + rho[1] * y[:-2], sigma), obs=y[2:])

    return model
