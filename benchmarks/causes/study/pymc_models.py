"""PyMC models. Each function simulates data and adds its variables to the model in context."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.special import expit


def _effects(name, mean, scale, centred, dims):
    if centred:
        return pm.Normal(name, mean, scale, dims=dims)
    return pm.Deterministic(name, mean + scale * pm.Normal(f"{name}_offset", dims=dims), dims=dims)


def _coord(name, size):
    pm.modelcontext(None).add_coord(name, [f"{name}_{k}" for k in range(size)])
    return name


def local_level(rng, centred=True):
    y = rng.normal(10 + np.cumsum(rng.normal(0, 0.05, 50)), 1)
    sigma_level, sigma_obs = pm.HalfNormal("sigma_level", 1), pm.HalfNormal("sigma_obs", 2)
    if centred:
        start = pm.Normal.dist(10, 5)
        level = pm.GaussianRandomWalk("level", sigma=sigma_level, init_dist=start, shape=50)
    else:
        steps = sigma_level * pm.Normal("innovations", shape=49)
        path = pt.concatenate([pm.Normal("start", 10, 5)[None], steps]).cumsum()
        level = pm.Deterministic("level", path)
    pm.Deterministic("signal_to_noise", (sigma_level / sigma_obs) ** 2)
    pm.Normal("y", level, sigma_obs, observed=y)


def batting(rng, informed=False):
    at_bats = rng.integers(30, 60, 18)
    phi = pm.Uniform("phi", 0, 1)
    if informed:
        kappa = pm.Gamma("kappa", 8, 0.1)
    else:
        kappa = pm.Deterministic("kappa", pt.exp(pm.Exponential("kappa_log", 0.5)))
    theta = pm.Beta("theta", phi * kappa, (1 - phi) * kappa, dims=_coord("player", 18))
    pm.Binomial("hits", at_bats, theta, observed=rng.binomial(at_bats, 0.27))


def meta_analysis(rng, centred=True, studies=10):
    se = rng.uniform(0.15, 0.5, studies)
    mu, tau = pm.Normal("mu", 0, 1), pm.HalfCauchy("tau", 0.5)
    theta = _effects("theta", mu, tau, centred, dims=_coord("study", studies))
    pm.Deterministic("I2", tau**2 / (tau**2 + np.mean(se**2)))
    pm.Normal("effect", theta, se, observed=rng.normal(0.3, np.hypot(se, 0.1)))


def three_labs(rng, tight=False):
    lab = np.arange(18) % 3
    mu = pm.Normal("mu", 0, 20)
    tau = pm.HalfNormal("tau", 0.4) if tight else pm.HalfCauchy("tau", 5)
    means = _effects("lab_mean", mu, tau, centred=False, dims=_coord("lab", 3))
    y = rng.normal(np.array([4.6, 5.0, 5.5])[lab])
    pm.Normal("y", means[lab], pm.HalfNormal("sigma", 2), observed=y)


def counties(rng, centred=False):
    county = np.repeat(np.arange(12), 60)
    floor = rng.integers(0, 2, len(county))
    y = rng.normal(rng.normal(1.5, 2, 12)[county] - 0.6 * floor, 0.4)
    mu_a, sigma_a = pm.Normal("mu_a", 0, 10), pm.Exponential("sigma_a", 0.5)
    a = _effects("a", mu_a, sigma_a, centred, dims=_coord("county", 12))
    mean = a[county] + pm.Normal("b_floor", 0, 10) * (floor - 0.5)
    pm.Normal("y", mean, pm.Exponential("sigma_y", 1), observed=y)


def formula(rng, sd, centred=True, origin=0):
    """Name the variables as Bambi does for y ~ year + (1|site)."""
    site, year = np.arange(72) % 12, rng.integers(1995, 2021, 72)
    y = rng.normal(3 + 0.08 * (year - 2008) + rng.normal(0, sd, 12)[site])
    mean = pm.Normal("Intercept", 0, 500) + pm.Normal("year", 0, 1) * (year - origin)
    scale = pm.HalfNormal("1|site_sigma", 3)
    effects = _effects("1|site", 0, scale, centred, dims=_coord("site__factor_dim", 12))
    mu = pm.Deterministic("mu", mean + effects[site])
    pm.Normal("y", mu, pm.HalfStudentT("sigma", 4, 1.5), observed=y)


def yearly_counts(rng, origin=0):
    year = np.arange(1990, 2020)
    drought = rng.integers(0, 2, 30)
    b0, b_year = pm.Normal("b0", 0, 100), pm.Normal("b_year", 0, 0.1)
    log_rate = b0 + b_year * (year - origin) / 10 + pm.Normal("b_drought", 0, 1) * drought
    fires = rng.poisson(np.exp(2.5 + 0.01 * (year - 2005) + 0.3 * drought))
    pm.Poisson("fires", pm.Deterministic("rate", pt.exp(log_rate)), observed=fires)


def allometry(rng, reference=1.0):
    length = rng.uniform(30, 45, 40)
    weight = rng.normal(0.012 * length**3, 25)
    a, b = pm.LogNormal("a", 0, 5), pm.Normal("b", 3, 1)
    mu = pm.Deterministic("mu", a * (length / reference) ** b)
    pm.Normal("weight", mu, pm.HalfNormal("sigma", 50), observed=weight)


def two_legs(rng, both=True):
    height = rng.normal(0, 10, 60)
    legs = rng.normal(rng.normal(0.45 * height, 2), 0.1, (2, 60))
    mu = pm.Normal("a", 0, 10) + pm.Normal("b_left", 0, 10) * legs[0]
    if both:
        mu += pm.Normal("b_right", 0, 10) * legs[1]
    pm.Normal("height", mu, pm.Exponential("sigma", 0.2), observed=height)


def oscillation(rng):
    t = np.sort(rng.uniform(-10, 10, 60))
    y = rng.normal(1.5 * np.sin(2.2 * t) + 0.7 * np.cos(2.2 * t), 0.5)
    omega, amplitude = pm.Uniform("omega", 0.5, 4), pm.Normal("amplitude", 0, 2, shape=2)
    pm.Deterministic("period", 2 * np.pi / omega)
    mu = amplitude[0] * pt.sin(omega * t) + amplitude[1] * pt.cos(omega * t)
    pm.Normal("y", mu, pm.HalfNormal("sigma", 1), observed=y)


def squared_signal(rng, positive=False):
    """Power gives the field's size but not its sign, and the known bias makes the modes unlike."""
    bias = rng.normal(0, 0.05, 30)
    power = rng.normal(0.5 + (1.5 + bias) ** 2 * np.linspace(0, 2, 30), 0.8)
    field = pm.HalfNormal("field", 2) if positive else pm.Normal("field", 0, 2)
    mu = pm.Normal("background", 0, 2) + (field + bias) ** 2 * np.linspace(0, 2, 30)
    pm.Normal("power", mu, pm.HalfNormal("sigma", 1), observed=power)


def change_point(rng, smooth=False):
    day = np.arange(60)
    counts = rng.poisson(np.where(day < 25, 9, 4))
    switch = pm.Uniform("switchpoint", 0, 60)
    early, late = pm.Exponential("early_rate", 0.2), pm.Exponential("late_rate", 0.2)
    after = pm.math.sigmoid((day - switch) / 1.5) if smooth else day >= switch
    pm.Poisson("counts", early + after * (late - early), observed=counts)


def monotone_doses(rng, declared=False):
    dose = np.arange(45) % 3
    y = rng.normal(np.array([0.0, 0.1, 1.0])[dose])
    if declared:
        ordered = pm.distributions.transforms.ordered
        mu = pm.Normal("mu", 0, 3, shape=3, transform=ordered, initval=[-2, 0, 2])
    else:
        mu = pm.Normal("mu", 0, 3, shape=3, initval=[-2, 0, 2])
        pm.Potential("in_order", pt.switch(pt.all(mu[1:] > mu[:-1]), 0, -np.inf))
    pm.Normal("y", mu[dose], pm.HalfNormal("sigma", 2), observed=y)


def robust_line(rng, flat_nu=False, outliers=False):
    x = rng.normal(size=60)
    y = 1 + 2 * x + (rng.standard_t(3, 60) if outliers else rng.normal(size=60))
    nu = pm.HalfFlat("nu") if flat_nu else pm.Gamma("nu", 2, 0.1)
    mu = pm.Deterministic("mu", pm.Normal("alpha", 0, 10) + pm.Normal("beta", 0, 10) * x)
    pm.StudentT("y", nu=nu, mu=mu, sigma=pm.HalfCauchy("sigma", 2), observed=y)


def unseen_level(rng, light=False):
    region = rng.choice([0, 1, 2, 4], 60)
    shape = {"dims": _coord("region", 5)}
    b = pm.Normal("b", 0, 2.5, **shape) if light else pm.Cauchy("b", 0, 2.5, **shape)
    y = rng.normal(np.array([1.0, -0.5, 0.3, 0, 2])[region])
    pm.Normal("y", b[region], pm.HalfNormal("sigma", 2), observed=y)


def censored_groups(rng, light=False):
    """Every reading of the last group is below the limit of detection."""
    group = np.arange(32) % 4
    y = np.maximum(rng.normal(np.array([2.0, 3.0, 1.0, -4.0])[group]), 0)
    mu = pm.StudentT("mu", nu=30 if light else 1.2, sigma=3, dims=_coord("well", 4))
    reading = pm.Normal.dist(mu[group], pm.HalfNormal("sigma", 2))
    pm.Censored("y", reading, lower=0, upper=None, observed=y)


def calibration(rng, level=250.0):
    x = rng.normal(size=50)
    mu = pm.Normal("intercept", 0, 1000) + pm.Normal("slope", 0, 100) * x
    variance = pm.InverseGamma("variance", 1, 1)
    sigma = pm.Deterministic("sigma", pt.sqrt(variance))
    pm.Normal("y", mu, sigma, observed=rng.normal(level + 12 * x, 2))


def decay(rng):
    t = np.linspace(0, 10, 40)
    counts = rng.poisson(400 * np.exp(-0.5 * t) + 20)
    start, rate = pm.HalfNormal("start", 500), pm.HalfNormal("rate", 1)
    mu = start * pt.exp(-rate * t) + pm.HalfNormal("background", 50)
    pm.Deterministic("half_life", np.log(2) / rate)
    pm.Poisson("counts", mu, observed=counts)


def credit(rng):
    x = rng.normal(size=(200, 8))
    logit = pm.Normal("intercept", 0, 2) + x @ pm.Normal("beta", 0, 1, shape=8)
    pm.Bernoulli("default", logit_p=logit, observed=rng.random(200) < expit(x[:, 0] - x[:, 1]))


def ratings(rng):
    x = rng.normal(size=150)
    rating = np.digitize(0.8 * x + rng.logistic(size=150), [-1.5, -0.3, 0.6, 2])
    cutpoints = pm.Normal(
        "cutpoints", [-2, -1, 1, 2], 2, transform=pm.distributions.transforms.ordered
    )
    pm.Deterministic("cumulative", pm.math.sigmoid(cutpoints))
    eta = pm.Normal("beta", 0, 1) * x
    pm.OrderedLogistic("rating", eta, cutpoints, observed=rating, compute_p=False)


def epidemic(rng):
    week = np.arange(12) - 5.5
    growth, level = pm.Normal("growth", 0, 0.3), pm.Normal("level", 3, 1)
    alpha = pm.Gamma("alpha", 2, 0.1)
    # Cases that do not grow never double.
    pm.Deterministic("doubling_time", pt.switch(growth > 0, np.log(2) / growth, np.inf))
    pm.Deterministic("weeks", pt.as_tensor(12.0) + 0 * level)
    cases = rng.poisson(25 * np.exp(0.02 * week) * rng.gamma(20, 1 / 20, 12))
    pm.NegativeBinomial("cases", mu=pt.exp(level + growth * week), alpha=alpha, observed=cases)


def outlier_flags(rng):
    y = np.append(rng.normal(5, 1, 19), 11.0)
    share = pm.Beta("share", 2, 18)
    outlier = pm.Bernoulli("outlier", share, shape=20)
    pm.Deterministic("n_outliers", outlier.sum())
    mu, sigma = pm.Normal("mu", 0, 10), pm.HalfNormal("sigma", 2)
    pm.Normal("y", mu, sigma * (1 + 4 * outlier), observed=y)


def conversions(rng):
    p = pm.Beta("p", 1, 1, dims=_coord("variant", 3))
    pm.Deterministic("lift", p[1:] / p[0] - 1)
    pm.Deterministic("winner", pt.argmax(p))
    pm.Binomial("bought", 400, p, observed=rng.binomial(400, [0.02, 0.03, 0.06]))
