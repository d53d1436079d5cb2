"""PyMC models. Each function simulates data and adds its variables to the model in context."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.special import expit


def _effects(name, mean, sd, size, centred):
    if centred:
        return pm.Normal(name, mean, sd, shape=size)
    return pm.Deterministic(name, mean + sd * pm.Normal(f"{name}_z", shape=size))


def bail_decisions(rng, centred=True):
    """Give each judge a leniency, though the judges barely differ."""
    judge = np.repeat(np.arange(30), 12)
    priors = rng.normal(size=len(judge))
    freed = rng.binomial(1, expit(0.4 - 0.8 * priors + rng.normal(0, 0.1, 30)[judge]))
    mu, sd = pm.Normal("mu", 0, 1.5), pm.HalfNormal("sd_judge", 1)
    leniency = _effects("leniency", mu, sd, 30, centred)
    pm.Deterministic("median_odds_ratio", pt.exp(0.954 * sd))
    pm.Bernoulli("freed", logit_p=leniency[judge] + pm.Normal("b_record") * priors, observed=freed)


def budburst(rng, centred=True, origin=0):
    """Regress the day of budburst on raw air pressure, with effects for orchards that are alike."""
    orchard = np.repeat(np.arange(30), 4)
    pressure = rng.normal(1013, 6, len(orchard))
    day = rng.normal(105 - 0.4 * (pressure - 1013), 5)
    effect = _effects("orchard", 0, pm.HalfNormal("sd_orchard", 5), 30, centred)
    a, b = pm.Normal("intercept", 0, 1000), pm.Normal("b_pressure", 0, 2)
    pm.Deterministic("typical_day", a + b * (1013 - origin))
    mean = a + b * (pressure - origin) + effect[orchard]
    pm.Normal("day", mean, pm.HalfNormal("sigma", 10), observed=day)


def kiln_firings(rng, informed=False):
    """Pool the strength of bricks over only three kilns, under a wide prior on their spread."""
    kiln = np.repeat(np.arange(3), 10)
    strength = rng.normal(np.array([21.0, 22.0, 20.5])[kiln], 2)
    sd = pm.Gamma("sd_kiln", 6, 10) if informed else pm.HalfCauchy("sd_kiln", 25)
    level = _effects("kiln", pm.Normal("mu", 20, 50), sd, 3, False)
    tau = pm.Gamma("tau", 0.1, 0.1)
    pm.Deterministic("sigma", tau**-0.5)
    pm.Normal("strength", level[kiln], tau=tau, observed=strength)


def rowing_splits(rng, centred=False):
    """Give each rower a non-centred level, though many precise trials pin each one down."""
    rower = np.repeat(np.arange(24), 20)
    caffeine = rng.integers(0, 2, len(rower)) - 0.5
    split = rng.normal(rng.normal(105, 9, 24)[rower] - 0.5 * caffeine, 0.8)
    sd, sigma = pm.HalfNormal("sd_rower", 15), pm.HalfNormal("sigma", 3)
    level = _effects("rower", pm.Normal("mu", 100, 30), sd, 24, centred)
    pm.Deterministic("reliability", sd**2 / (sd**2 + sigma**2))
    pm.Normal("split", level[rower] + pm.Normal("b_caffeine") * caffeine, sigma, observed=split)


def tides(rng, merged=False, informed=False):
    """Fit the tidal constituents M2, S2 and K2 to three days, which cannot part the last two."""
    hours = np.arange(0, 72.0)
    angle = 2 * np.pi * hours[:, None] / [12.4206, 12.0, 11.9672]
    height = rng.normal(np.cos(angle) @ [1.2, 0.4, 0.1] + np.sin(angle) @ [0.5, -0.2, 0.05], 0.05)
    angle = angle[:, :2] if merged else angle
    width = [10, 10, 0.02] if informed else 10
    cosine, sine = (pm.Normal(name, 0, width, shape=angle.shape[1]) for name in ("cosine", "sine"))
    pm.Deterministic("amplitude", pt.sqrt(cosine**2 + sine**2))
    mean = pm.Normal("datum", 0, 5) + np.cos(angle) @ cosine + np.sin(angle) @ sine
    pm.Normal("height", mean, pm.HalfNormal("sigma", 1), observed=height)


def two_way_wages(rng, anchored=False, informed=False):
    """Give workers and firms vague fixed effects, so that a constant passes between them."""
    worker, firm = np.repeat(np.arange(20), 4), rng.integers(0, 6, 80)
    wage = rng.normal(rng.normal(3, 0.4, 20)[worker] + rng.normal(0, 0.1, 6)[firm], 0.25)
    skill = pm.Normal("worker", 0, 100, shape=20)
    if anchored:
        premium = pm.ZeroSumNormal("firm", 100, shape=6)
    else:
        premium = pm.Normal("firm", 0, 0.1 if informed else 100, shape=6)
    pm.Deterministic("firm_spread", premium.std())
    pm.Normal("wage", skill[worker] + premium[firm], pm.HalfNormal("sigma", 1), observed=wage)


def hatchlings(rng, origin=0):
    """Regress the sex of turtles on the raw temperature of the nest."""
    warmth = rng.uniform(27.5, 31, 30)
    females = rng.binomial(10, expit(1.4 * (warmth - 29.2)))
    a, b = pm.Normal("a", 0, 100), pm.Normal("b", 0, 10)
    pm.Deterministic("pivot", origin - a / b)
    pm.Binomial("females", 10, logit_p=a + b * (warmth - origin), observed=females)


def oxygen_sag(rng, ordered=False, informed=False):
    """Fit the Streeter-Phelps curve, in which decay and reaeration can change places."""
    days = np.linspace(0.2, 8, 30)
    deficit = rng.normal(12 * 0.35 / 1.15 * (np.exp(-0.35 * days) - np.exp(-1.5 * days)), 0.08)
    decay = pm.LogNormal("decay", *((-1.1, 0.2) if informed else (-0.4, 1)))
    if ordered:
        aeration = pm.Deterministic("aeration", decay + pm.LogNormal("excess", 0, 1))
    else:
        aeration = pm.LogNormal("aeration", *((0.4, 0.2) if informed else (-0.4, 1)))
    load = pm.LogNormal("load", 1.2, 1)
    pm.Deterministic("worst_day", pt.log(aeration / decay) / (aeration - decay))
    mean = load * decay / (aeration - decay) * (pt.exp(-decay * days) - pt.exp(-aeration * days))
    pm.Normal("deficit", mean, pm.HalfNormal("sigma", 0.5), observed=deficit)


def varve_dating(rng, informed=False):
    """Slide an undated core along a master curve, which it resembles at several offsets."""

    def master(year, library):
        return library.sin(year / 3.5) + 0.7 * library.sin(year / 9 + 1)

    depth = np.arange(40.0)
    thickness = rng.normal(master(depth + 58, np), 0.4)
    offset = pm.Uniform("offset", *((52, 64) if informed else (0, 100)))
    pm.Deterministic("first_year", 1700 + offset)
    mean = pm.Normal("level") + pm.HalfNormal("gain", 2) * master(depth + offset, pt)
    pm.Normal("thickness", mean, pm.HalfNormal("sigma", 1), observed=thickness)


def free_shipping(rng, smooth=False):
    """Let the chance of a purchase jump at an unknown basket value."""
    basket = rng.uniform(10, 90, 200)
    bought = rng.binomial(1, expit(-1 + 2 * (basket > 48)))
    threshold = pm.Normal("threshold", 50, 10)
    above = pm.math.sigmoid((basket - threshold) / 3) if smooth else pt.gt(basket, threshold)
    a, jump = pm.Normal("a", 0, 1.5), pm.Normal("jump", 0, 2)
    pm.Deterministic("uplift", pm.math.sigmoid(a + jump) - pm.math.sigmoid(a))
    pm.Bernoulli("bought", logit_p=a + jump * above, observed=bought)


def sensor_gaps(rng, nu=1):
    """Calibrate a sensor with Cauchy errors, which are also the prior of its missing readings."""
    reference = rng.normal(size=60)
    reading = 0.3 + 0.9 * reference + 0.3 * rng.standard_t(3, 60)
    a, b, scale = pm.Normal("a", 0, 2), pm.Normal("b", 1, 1), pm.HalfNormal("scale", 1)
    pm.StudentT("seen", nu=nu, mu=a + b * reference[12:], sigma=scale, observed=reading[12:])
    missing = pm.StudentT("missing", nu=nu, mu=a + b * reference[:12], sigma=scale)
    pm.Deterministic("daily_mean", (missing.sum() + reading[12:].sum()) / 60)


def bottle_fills(rng):
    """Estimate the fill of bottles, whose vague prior starts the chains far from the data."""
    night = rng.integers(0, 2, 50) - 0.5
    fill = rng.normal(100 + 2 * night, 4)
    mu, shift = pm.Normal("mu", 0, 1000), pm.Normal("night_shift", 0, 10)
    tau = pm.Gamma("tau", 0.01, 0.01)
    pm.Deterministic("capability", (mu - 90) * pt.sqrt(tau) / 3)
    pm.Normal("fill", mu + shift * night, tau=tau, observed=fill)


def bike_counts(rng):
    """Regress daily bicycle counts on standardised weather."""
    weather = rng.normal(size=(80, 4))
    mean = np.exp(3 + weather @ [0.4, -0.3, -0.1, 0])
    count = rng.negative_binomial(6, 6 / (6 + mean))
    a, b = pm.Normal("a", 3, 1), pm.Normal("b", 0, 0.5, shape=4)
    pm.Deterministic("rate_ratio", pt.exp(b))
    alpha = pm.Gamma("alpha", 2, 0.3)
    pm.NegativeBinomial("count", mu=pt.exp(a + weather @ b), alpha=alpha, observed=count)


def litters(rng):
    """Fit a beta-binomial dose response to malformations in litters."""
    dose, pups = np.repeat([0, 0.25, 0.5, 1], 18), rng.integers(7, 15, 72)
    risk = expit(-2.2 + 2.5 * dose)
    affected = rng.binomial(pups, rng.beta(6 * risk, 6 * (1 - risk)))
    a, b, kappa = pm.Normal("a", -1, 2), pm.Normal("b", 0, 3), pm.Gamma("kappa", 2, 0.2)
    p = pm.math.sigmoid(a + b * dose)
    pm.Deterministic("litter_correlation", 1 / (1 + kappa))
    pm.BetaBinomial("affected", n=pups, alpha=kappa * p, beta=kappa * (1 - p), observed=affected)


def otoliths(rng):
    """Fit von Bertalanffy growth to fish that span the whole curve."""
    age = rng.uniform(0.5, 16, 90)
    length = rng.lognormal(np.log(60 * (1 - np.exp(-0.3 * (age + 0.5)))), 0.09)
    limit, k = pm.LogNormal("L_inf", 4, 0.5), pm.LogNormal("k", -1, 0.7)
    lead = pm.HalfNormal("lead", 1)
    pm.Deterministic("performance", pt.log10(k * limit**2))
    median = limit * (1 - pt.exp(-k * (age + lead)))
    pm.LogNormal("length", pt.log(median), pm.HalfNormal("cv", 0.3), observed=length)


def minimum_wage(rng):
    """Take a difference in differences over towns, with precisions in the manner of BUGS."""
    town, after = np.repeat(np.arange(20), 8), np.tile(np.repeat([-0.5, 0.5], 4), 20)
    treated = (town < 10) * (after > 0)
    jobs = rng.normal(rng.normal(20, 3, 20)[town] - after + 0.8 * treated, 1.5)
    tau_town, tau = pm.Gamma("tau_town", 0.01, 0.01), pm.Gamma("tau", 0.01, 0.01)
    level = pm.Normal("town", pm.Normal("mu", 0, tau=1e-4), tau=tau_town, shape=20)
    pm.Deterministic("sd_town", tau_town**-0.5)
    mean = level[town] + pm.Normal("trend", 0, 10) * after + pm.Normal("effect", 0, 10) * treated
    pm.Normal("jobs", mean, tau=tau, observed=jobs)


def recognition(rng):
    """Fit signal detection theory to each listener's hits and false alarms, without pooling."""
    sensitivity, bias = rng.normal(1.8, 0.5, 4), rng.normal(0, 0.4, 4)
    d, c = pm.Normal("d_prime", 0, 3, shape=4), pm.Normal("criterion", 0, 2, shape=4)
    for name, sign in (("hits", 0.5), ("false_alarms", -0.5)):
        count = rng.binomial(60, expit(sign * sensitivity - bias))
        rate = pm.Deterministic(f"rate_of_{name}", pm.math.sigmoid(sign * d - c))
        pm.Binomial(name, 60, rate, observed=count)


def wind_speeds(rng):
    """Fit Weibull winds whose scale follows the season, at masts that differ moderately."""
    mast = np.repeat(np.arange(15), 10)
    season = np.cos(rng.uniform(0, 2 * np.pi, 150))
    speed = np.exp(2 + rng.normal(0, 0.2, 15)[mast] + 0.2 * season) * rng.weibull(2, 150)
    level = _effects("mast", pm.Normal("mu", 2, 1), pm.HalfNormal("sd_mast", 0.3), 15, False)
    shape = pm.Gamma("shape", 4, 2)
    pm.Deterministic("power", 0.6 * pt.exp(3 * level) * pt.gamma(1 + 3 / shape))
    scale = pt.exp(level[mast] + pm.Normal("b_winter", 0, 0.5) * season)
    pm.Weibull("speed", shape, scale, observed=speed)
