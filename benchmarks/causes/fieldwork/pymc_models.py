"""PyMC models. Each function simulates data and adds its variables to the model in context."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.special import expit


def _varying(name, sd, shape, centred, mean=0.0):
    if centred:
        return pm.Normal(name, mean, sd, shape=shape)
    return pm.Deterministic(name, mean + sd * pm.Normal(f"{name}_raw", shape=shape))


def turnout(rng, centred=True):
    """Post-stratify turnout by age and schooling, with an interaction that is all but absent."""
    asked = rng.integers(15, 60, (6, 5))
    age, school = np.linspace(-1, 1, 6)[:, None], np.linspace(-1, 1, 5)
    voted = rng.binomial(asked, expit(0.4 + 0.7 * age + 0.5 * school))
    b = pm.Normal("b", 0, 1.5, shape=3)
    cell = _varying("cell", pm.Exponential("sd_cell", 1), asked.shape, centred)
    p = pm.Deterministic("p", pm.math.sigmoid(b[0] + b[1] * age + b[2] * school + cell))
    pm.Deterministic("turnout", (p * rng.dirichlet(np.full(30, 5)).reshape(6, 5)).sum())
    pm.Binomial("voted", asked, p, observed=voted)


def bioequivalence(rng, centred=True, informed=False):
    """Analyse a replicated crossover with precisions, and a subject-by-formulation term."""
    subjects, generic = 18, np.array([-0.5, 0.5, -0.5, 0.5])
    log_auc = rng.normal(rng.normal(0, 0.5, (subjects, 1)) + 0.05 * generic, 0.25)
    tau_within, tau_between = pm.Gamma("tau_within", 1, 0.1), pm.Gamma("tau_between", 1, 0.1)
    tau_switch = pm.Gamma("tau_switch", *((4, 0.1) if informed else (1, 0.0005)), initval=50.0)
    subject = pm.Normal("subject", pm.Normal("mu", 0, 2), tau=tau_between, shape=subjects)
    effect = pm.Normal("formulation", 0, 1)
    switch = _varying("switch", tau_switch**-0.5, subjects, centred, effect)
    pm.Deterministic("sd_switch", tau_switch**-0.5)
    pm.Deterministic("ratio", pt.exp(effect))
    mean = subject[:, None] + switch[:, None] * generic
    pm.Normal("log_auc", mean, tau=tau_within, observed=log_auc)


def wafers(rng, centred=False):
    """Fit non-centred lot effects to oxide thicknesses that pin each lot down."""
    lots = 20
    y = rng.normal(rng.normal(100, 6, (lots, 1)), 1, (lots, 25))
    sd_lot, sd_site = pm.HalfNormal("sd_lot", 10), pm.HalfNormal("sd_site", 5)
    lot = _varying("lot", sd_lot, lots, centred, pm.Normal("target", 100, 20))
    pm.Deterministic("icc", sd_lot**2 / (sd_lot**2 + sd_site**2))
    pm.Normal("thickness", lot[:, None], sd_site, observed=y)


def house_prices(rng, centred=True, demeaned=False):
    """Regress log prices on the raw year of building, with streets that hardly differ."""
    n, streets = 150, 25
    street, built = np.arange(n) % streets, rng.integers(1985, 2020, n).astype(float)
    log_area = rng.normal(4.7, 0.3, n)
    y = rng.normal(12.5 + 0.004 * (built - 2000) + 0.8 * (log_area - 4.7), 0.2)
    if demeaned:
        built, log_area = built - built.mean(), log_area - log_area.mean()
    per_year = pm.Normal("b_built", 0, 0.1)
    mean = pm.Normal("intercept", 0, 50) + per_year * built + pm.Normal("b_area", 0, 2) * log_area
    mean += _varying("street", pm.HalfNormal("sd_street", 0.5), streets, centred)[street]
    pm.Deterministic("percent_per_decade", 100 * pt.expm1(10 * per_year))
    pm.Normal("log_price", mean, pm.HalfNormal("sigma", 1), observed=y)


def rating_curve(rng, pivoted=False, surveyed=False):
    """Fit a power law with an unknown datum to a river that was gauged only at high water."""
    stage = rng.uniform(3, 4, 30)
    log_flow = rng.normal(np.log(8) + 1.8 * np.log(stage - 0.5), 0.03)
    datum = pm.TruncatedNormal("datum", *((0.5, 0.02) if surveyed else (0, 3)), upper=2.9)
    if pivoted:
        slope = pm.LogNormal("log_slope", 0, 1)
        exponent = pm.Deterministic("exponent", slope * (3.5 - datum))
        log_c = pm.Normal("log_typical", 0, 10) - exponent * pt.log(3.5 - datum)
        pm.Deterministic("log_c", log_c)
    else:
        exponent, log_c = pm.LogNormal("exponent", 0.5, 1), pm.Normal("log_c", 0, 10)
    pm.Deterministic("flood_flow", pt.exp(log_c + exponent * pt.log(5 - datum)))
    mean = log_c + exponent * pt.log(stage - datum)
    pm.Normal("log_flow", mean, pm.HalfNormal("sigma", 0.2), observed=log_flow)


def headaches(rng, origin=0):
    """Relate days with a headache to the air pressure in kilopascals, and to sleep."""
    pressure, sleep = rng.normal(101.3, 1.2, 200), rng.normal(0, 1, 200)
    y = rng.binomial(1, expit(-0.7 - 0.4 * (pressure - 101.3) - 0.5 * sleep))
    b_pressure = pm.Normal("b_pressure", 0, 2)
    logit = pm.Normal("intercept", 0, 100) + b_pressure * (pressure - origin)
    pm.Deterministic("odds_ratio", pt.exp(b_pressure))
    pm.Bernoulli("headache", logit_p=logit + pm.Normal("b_sleep", 0, 2) * sleep, observed=y)


def time_use(rng, intercept=True, prior_sd=10):
    """Regress well-being on an intercept and on shares of the day that add up to one."""
    shares = rng.dirichlet([4, 3, 2, 2], 120)
    y = rng.normal(shares @ np.array([0.5, -1.0, 1.5, 0.0]), 0.4)
    b = pm.Normal("b", 0, prior_sd, shape=4)
    mean = shares @ b + (pm.Normal("intercept", 0, prior_sd) if intercept else 0)
    pm.Deterministic("hour_of_exercise", (b[2] - b[1]) / 24)
    pm.Normal("well_being", mean, pm.Exponential("sigma", 1), observed=y)


def beacon(rng, one_side=False, informed=False):
    """Locate a tag from its ranges to receivers along a shore, which is almost straight."""
    east, north = np.linspace(-20, 20, 5), np.array([0.6, -0.4, 0.1, 0.5, -0.7])
    east, north = np.tile(east, 4), np.tile(north, 4)
    ranges = rng.normal(np.hypot(east - 4, north - 12), 0.3)
    x = pm.Normal("east", 0, 20)
    if one_side:
        y = pm.HalfNormal("north", 20)
    else:
        y = pm.Normal("north", *((10, 3) if informed else (0, 20)))
    pm.Deterministic("distance", pt.sqrt(x**2 + y**2))
    mean = pt.sqrt((east - x) ** 2 + (north - y) ** 2)
    pm.Normal("range", mean, pm.HalfNormal("sigma", 1), observed=ranges)


def homing(rng, one_turn=False, informed=False):
    """Estimate the bearing of released pigeons, under a prior that spans more than one turn."""
    y = rng.vonmises(2.8, 4, 40)
    if one_turn:
        bearing = pm.Uniform("bearing", 0, 2 * np.pi)
    else:
        bearing = pm.Normal("bearing", *((3, 0.5) if informed else (0, np.pi)))
    kappa = pm.Gamma("kappa", 2, 0.5)
    pm.Deterministic("degrees", bearing * 180 / np.pi)
    pm.Deterministic("angular_sd", kappa**-0.5)
    pm.VonMises("vanishing", bearing, kappa, observed=y)


def otter_diet(rng, simplex=False):
    """Mix three foods by their isotopes, with a potential to keep the last share positive."""
    foods = np.array([[-24.0, 13.0], [-18.0, 9.0], [-26.0, 6.0]])
    y = rng.normal(np.array([0.6, 0.38, 0.02]) @ foods, 1.0, (14, 2))
    if simplex:
        diet = pm.Dirichlet("diet", np.ones(3))
    else:
        fish = pm.Uniform("fish", 0, 1, initval=0.15)
        crab = pm.Uniform("crab", 0, 1, initval=0.15)
        frog = pm.Deterministic("frog", 1 - fish - crab)
        pm.Potential("adds_up", pt.switch(frog > 0, 0, -np.inf))
        diet = pt.stack([fish, crab, frog])
    pm.Normal("isotopes", diet @ foods, pm.HalfNormal("sigma", 2, shape=2), observed=y)


def gps_gaps(rng, cauchy=True):
    """Fit a robust drift to positions, of which PyMC imputes the four that are missing."""
    day = np.linspace(-1, 1, 60)
    y = 2 + 3 * day + 0.5 * rng.standard_t(4, 60)
    y[[7, 23, 24, 51]] = np.nan
    mean = pm.Normal("offset", 0, 10) + pm.Normal("drift", 0, 10) * day
    scale = pm.HalfNormal("scale", 2)
    pm.StudentT("position", nu=1 if cauchy else 7, mu=mean, sigma=scale, observed=y)


def boiling_points(rng):
    """Fit boiling points, from a start at the middle of a vague prior."""
    chain_length, branched = rng.normal(0, 1, 40), rng.choice([-1.0, 1.0], 40)
    y = rng.normal(140 + 25 * chain_length - 6 * branched, 5)
    b = pm.Normal("b", 0, 100, shape=2)
    mean = pm.Normal("intercept", 0, 1000) + b[0] * chain_length + b[1] * branched
    tau = pm.Gamma("tau", 2, 20)
    pm.Deterministic("sigma", tau**-0.5)
    pm.Normal("boils_at", mean, tau=tau, observed=y)


def ward_infections(rng):
    """Estimate the infection rates of twelve wards, each with much data of its own."""
    bed_days = rng.uniform(20, 60, 12)
    y = rng.poisson(bed_days * rng.lognormal(1, 0.4, 12))
    log_rate = pm.Normal("log_rate", 1, 1, shape=12)
    pm.Deterministic("rate", pt.exp(log_rate))
    pm.Poisson("infections", bed_days * pt.exp(log_rate), observed=y)


def churn(rng):
    """Fit the shifted beta-geometric model to the renewals of one cohort of subscribers."""
    lifetime = rng.geometric(rng.beta(1.2, 3, 600))
    counts = np.bincount(np.minimum(lifetime, 9))[1:]
    mean, size = pm.Beta("mean_churn", 2, 2), pm.Gamma("concentration", 2, 0.3)
    a, b = pm.Deterministic("a", mean * size), pm.Deterministic("b", (1 - mean) * size)
    t = np.arange(8)
    alive = pm.Deterministic("alive", pt.cumprod((b + t) / (a + b + t)))
    p = pt.concatenate([[1.0], alive]) - pt.concatenate([alive, [0.0]])
    pm.Multinomial("left", 600, p, observed=counts)


def soil_carbon(rng):
    """Fit a Gaussian process along a transect, with the latent surface integrated out."""
    x = np.sort(rng.uniform(0, 10, 30))
    y = rng.normal(np.sin(1.3 * x) + 0.5 * np.cos(0.5 * x), 0.3)
    length, height = pm.InverseGamma("length", 6, 8), pm.LogNormal("height", 0, 0.5)
    noise = pm.LogNormal("noise", -1, 0.5)
    pm.Deterministic("nugget_share", noise**2 / (noise**2 + height**2))
    process = pm.gp.Marginal(cov_func=height**2 * pm.gp.cov.Matern52(1, length))
    process.marginal_likelihood("carbon", x[:, None], y, sigma=noise)


def mediation(rng):
    """Split the effect of coaching into a direct part and a part that runs through confidence."""
    coached = np.arange(90) % 2 - 0.5
    confidence = rng.normal(0.6 * coached, 1)
    score = rng.normal(0.2 * coached + 0.4 * confidence, 1)
    a, b, direct = (pm.Normal(name, 0, 1) for name in ("a", "b", "direct"))
    level, tau = pm.Normal("level", 0, 2, shape=2), pm.Gamma("tau", 0.01, 0.01, shape=2)
    indirect = pm.Deterministic("indirect", a * b)
    pm.Deterministic("share_mediated", indirect / (indirect + direct))
    pm.Normal("confidence", level[0] + a * coached, tau=tau[0], observed=confidence)
    pm.Normal("score", level[1] + direct * coached + b * confidence, tau=tau[1], observed=score)


def delivery_times(rng):
    """Regress the upper quartile of delivery times on distance."""
    distance = rng.normal(0, 1, 120)
    y = 25 + 4 * distance + rng.gamma(3, 2, 120)
    mean = pm.Normal("quartile", 30, 10) + pm.Normal("b_distance", 0, 10) * distance
    pm.AsymmetricLaplace("minutes", mu=mean, b=pm.HalfNormal("rate", 2), q=0.75, observed=y)
