"""PyMC models. Each function simulates data and adds its variables to the model in context."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.interpolate import BSpline
from scipy.special import expit
from scipy.stats import genextreme


def _varying(name, mean, sd, size, centred):
    if centred:
        return pm.Normal(name, mean, sd, shape=size)
    return pm.Deterministic(name, mean + sd * pm.Normal(f"z_{name}", shape=size))


def radon(rng, homes, county_sd, slopes=False, centred=True, origin=46.0):
    counties = 60
    county = np.repeat(np.arange(counties), 1 + rng.poisson(homes, counties))
    floor, latitude = rng.random(len(county)) < 0.3, rng.normal(46, 0.6, counties)
    truth = rng.normal(1.4 + 0.4 * (latitude - 46), county_sd)
    y = rng.normal(truth[county] - 0.6 * floor, 0.7)
    trend = pm.Normal("g0", 0, 50) + pm.Normal("g_latitude", 0, 5) * (latitude - origin)
    alpha = pm.Normal("alpha", trend, pm.Exponential("sd_alpha", 1), shape=counties)
    slope = pm.Normal("mu_beta", 0, 5)
    if slopes:
        slope = _varying("beta", slope, pm.Exponential("sd_beta", 1), counties, centred)[county]
    pm.Deterministic("typical_level", pt.exp(alpha))
    pm.Normal("log_radon", alpha[county] + slope * floor, pm.Exponential("sigma", 1), observed=y)


def disease_map(rng, centred=True):
    side = 8
    path = np.eye(side, k=1) + np.eye(side, k=-1)
    adjacent = np.kron(path, np.eye(side)) + np.kron(np.eye(side), path)
    values, vectors = np.linalg.eigh(np.diag(adjacent.sum(1)) - adjacent)
    basis = vectors[:, 1:] / np.sqrt(values[1:])
    expected, deprivation = rng.uniform(3, 15, side**2), rng.normal(size=side**2)
    cases = rng.poisson(expected * np.exp(0.2 * deprivation + basis @ rng.normal(0, 0.08, 63)))
    sd = pm.HalfNormal("sd_spatial", 1)
    if centred:
        phi = pm.ZeroSumNormal("phi", sigma=100, shape=side**2)
        left, right = np.nonzero(np.triu(adjacent))
        roughness = pt.sum((phi[left] - phi[right]) ** 2)
        pm.Potential("icar", -0.5 * roughness / sd**2 - (side**2 - 1) * pt.log(sd))
    else:
        phi = pm.Deterministic("phi", sd * (basis @ pm.Normal("z_phi", shape=side**2 - 1)))
    log_risk = pm.Normal("b0", 0, 2) + pm.Normal("b_deprivation", 0, 1) * deprivation + phi
    pm.Poisson("cases", expected * pm.Deterministic("risk", pt.exp(log_risk)), observed=cases)


def smooth_term(rng, centred=True):
    """Fit a penalised spline in its mixed-model form to a curve that is nearly straight."""
    x = np.sort(rng.uniform(0, 1, 100))
    y = rng.normal(1 + 2 * x + 0.1 * np.sin(5 * x), 0.5)
    splines = BSpline.design_matrix(x, np.arange(-3, 16) / 12, 3).toarray()
    wiggles = splines @ np.linalg.pinv(np.diff(np.eye(15), 2, axis=0))
    line = np.column_stack([np.ones(100), x - x.mean()])
    wiggles -= line @ np.linalg.lstsq(line, wiggles)[0]
    weights = _varying("s_x", 0, pm.HalfStudentT("sds_x", nu=3, sigma=0.1), 13, centred)
    curve = pm.Deterministic("curve", line @ pm.Normal("b", 0, 5, shape=2) + wiggles @ weights)
    pm.Normal("y", curve, pm.HalfNormal("sigma", 1), observed=y)


def frailty(rng, centred=True):
    centre, treated = np.arange(120) % 15, rng.integers(0, 2, 120)
    time = rng.exponential(np.exp(0.5 * treated + rng.normal(0, 0.15, 15)[centre]))
    sd = pm.Deterministic("sd_frailty", pm.Gamma("precision", 0.001, 0.001, initval=1.0) ** -0.5)
    eta = pm.Normal("b0", 0, 10) + pm.Normal("b_treated", 0, 10) * (treated - 0.5)
    hazard = pt.exp(eta + _varying("frailty", 0, sd, 15, centred)[centre])
    pm.Poisson("event", hazard * np.minimum(time, 2), observed=(time < 2).astype(int))


def biomarkers(rng):
    """Regress on more markers than patients, under a non-centred regularised horseshoe."""
    n, markers = 50, 60
    x = rng.normal(size=(n, markers))
    y = rng.normal(x[:, :3] @ [2.0, -1.5, 1.0])
    sigma = pm.HalfNormal("sigma", 2.5)
    tau = pm.HalfStudentT("tau", nu=2, sigma=5 / (markers - 5) * sigma / np.sqrt(n))
    lam, slab = pm.HalfCauchy("lam", 1, shape=markers), pm.InverseGamma("c2", 2, 8)
    scale = tau * lam * pt.sqrt(slab / (slab + (tau * lam) ** 2))
    beta = _varying("beta", 0, scale, markers, centred=False)
    pm.Normal("y", pm.Normal("b0", 0, 5) + x @ beta, sigma, observed=y)


def drifting_seasons(rng, centred=True):
    """Let each quarter's level wander from year to year, about a common trend."""
    years = 16
    year = np.arange(years)[:, None] - 7.5
    y = rng.normal(0.1 * year + np.array([1.0, -0.4, -1.2, 0.6]), 0.4)
    first, sd = pm.Normal("first_year", 0, 3, shape=4), pm.HalfNormal("sd_season", 0.5)
    changes = _varying("change", 0, sd, (years - 1, 4), centred)
    path = pt.concatenate([first[None], changes]).cumsum(0)
    season = pm.Deterministic("season", path)
    mean = season + pm.Normal("growth", 0, 1) * year
    pm.Normal("sales", mean, pm.HalfNormal("sigma", 1), observed=y)


def exam(rng, anchored, discriminating=False):
    pupils, items = 120, 15
    logits = rng.normal(size=(pupils, 1)) - np.linspace(-1.5, 1.5, items)
    mean = 0 if anchored else pm.Normal("mu_ability", 0, 10)
    ability = pm.Normal("ability", mean, 1, shape=pupils)
    gap = ability[:, None] - pm.Normal("difficulty", 0, 2 if discriminating else 10, shape=items)
    if discriminating:
        gap = gap * pm.LogNormal("discrimination", 0, 0.3, shape=items)
    pm.Deterministic("top_pupil", pt.argmax(ability))
    pm.Bernoulli("correct", logit_p=gap, observed=rng.binomial(1, expit(logits)))


def media_mix(rng, informed=False):
    """Fit saturation curves to channels whose spending never nears saturation."""
    spend = rng.gamma(2, 0.15, (104, 4))
    y = rng.normal(2 + spend @ [1.5, 0.8, 2.5, 2.0], 0.1)
    ceiling = pm.LogNormal("ceiling", 1, 3, shape=4)
    half = pm.LogNormal("half_saturation", 1, 0.05 if informed else 3, shape=4)
    contribution = ceiling * spend / (half + spend)
    pm.Deterministic("roas", contribution.sum(0) / spend.sum(0))
    mean = pm.Normal("baseline", 0, 5) + contribution.sum(1)
    pm.Normal("revenue", mean, pm.HalfNormal("sigma", 1), observed=y)


def store_demand(rng, centred=False):
    store, price = np.arange(400) % 25, rng.normal(0, 0.2, 400)
    units = rng.poisson(np.exp(rng.normal(5, 0.8, 25)[store] - 1.2 * price))
    mu, sd = pm.Normal("mu_store", 4, 3), pm.HalfNormal("sd_store", 1)
    eta = _varying("store", mu, sd, 25, centred)[store] + pm.Normal("elasticity", -1, 1) * price
    pm.Poisson("units", pt.exp(eta), observed=units)


def likert(rng, intercept):
    x = rng.normal(size=(200, 2))
    y = np.digitize(x @ [0.8, -0.4] + rng.logistic(size=200), [-1.5, 0, 1.5])
    ordered = pm.distributions.transforms.ordered
    cuts = pm.Normal("cutpoints", [-1, 0, 1], 10, transform=ordered)
    eta = x @ pm.Normal("b", 0, 2, shape=2) + (pm.Normal("Intercept", 0, 10) if intercept else 0)
    pm.OrderedLogistic("answer", eta, cuts, compute_p=False, observed=y)


def early_growth(rng, informed=False):
    """Fit a logistic curve to a culture that has not begun to level off."""
    day = np.linspace(0, 10, 30)
    y = rng.normal(np.log(100 * expit(0.4 * (day - 19))), 0.05)
    log_capacity = pm.Normal("log_capacity", 4.6, 0.1 if informed else 3)
    rate, midpoint = pm.HalfNormal("rate", 1), pm.Normal("midpoint", 15, 10)
    pm.Deterministic("doubling_time", np.log(2) / rate)
    mean = log_capacity - pt.softplus(-rate * (day - midpoint))
    pm.Normal("log_size", mean, pm.HalfNormal("sigma", 0.5), observed=y)


def annual_maxima(rng, declared=False):
    """Fit an extreme-value distribution, whose upper end must lie above every observation."""
    y = genextreme.rvs(0.45, 30, 2, size=35, random_state=rng)
    loc, scale = pm.Normal("loc", 30, 5), pm.HalfNormal("scale", 5)
    lowest = -scale / pt.maximum(y.max() - loc, scale) if declared else -1
    xi = pm.Uniform("xi", lowest, -0.01, initval=-0.05)
    t = 1 + xi * (y - loc) / scale
    density = -pt.log(scale) - (1 + 1 / xi) * pt.log(t) - t ** (-1 / xi)
    pm.Potential("maxima", pt.switch(t > 0, density, -np.inf).sum())
    pm.Deterministic("level_100", loc + scale / xi * ((-np.log(0.99)) ** -xi - 1))


def relative_risk(rng, declared=False):
    """Use a log link for a binomial outcome, with the risk at the highest dose close to one."""
    dose = np.linspace(-1, 0, 6)
    ill = rng.binomial(20, np.exp(-0.02 + 1.2 * dose))
    if declared:
        top = pm.TruncatedNormal("log_top_risk", -1.5, 2, upper=0)
    else:
        top = pm.Normal("log_top_risk", -1.5, 2)
    slope = pm.HalfNormal("log_rr", 2)
    pm.Deterministic("rr", pt.exp(slope))
    pm.Binomial("ill", 20, pt.exp(top + slope * dose), observed=ill)


def weak_drug(rng, flat=True):
    dose = np.repeat([0.0, 5, 25, 50, 100], 12)
    y = rng.normal(1 + 0.002 * dose)
    ed50 = pm.HalfFlat("ed50") if flat else pm.LogNormal("ed50", 3.5, 0.7)
    effect = pm.Normal("e_max", 0, 2) * dose / (ed50 + dose)
    pm.Normal("response", pm.Normal("e_0", 0, 5) + effect, pm.HalfNormal("sigma", 2), observed=y)


def two_compartments(rng, ordered=False):
    hour = np.geomspace(0.05, 24, 40)
    y = rng.lognormal(np.log(8 * np.exp(-2 * hour) + 2 * np.exp(-0.12 * hour)), 0.1)
    order = {"transform": pm.distributions.transforms.ordered} if ordered else {}
    log_rate = pm.Normal("log_rate", -0.7, 1, shape=2, initval=[-2, 0] if order else None, **order)
    amount = pm.LogNormal("amount", 1, 1, shape=2)
    pm.Deterministic("auc", pt.sum(amount / pt.exp(log_rate)))
    curve = pt.sum(amount * pt.exp(-pt.exp(log_rate) * hour[:, None]), axis=1)
    pm.LogNormal("concentration", pt.log(curve), pm.HalfNormal("sigma", 0.3), observed=y)


def roll_calls(rng, anchored=False):
    members, bills = 40, 35
    party = np.where(np.arange(members) % 2, 1.0, -1.0)
    votes = rng.binomial(1, expit(np.outer(rng.normal(party, 0.4), rng.normal(0, 1.5, bills))))
    ideal = pm.Normal("ideal", party if anchored else 0, 0.5 if anchored else 1, shape=members)
    polarity = pm.Normal("polarity", 0, 2, shape=bills)
    logit = pm.Normal("popularity", 0, 1, shape=bills) + ideal[:, None] * polarity
    pm.Bernoulli("yea", logit_p=logit, observed=votes)


def weekly_visits(rng):
    week = np.arange(156)
    angle = 2 * np.pi * np.outer(week, [1, 2, 3]) / 52
    waves, time = np.hstack([np.sin(angle), np.cos(angle)]), week / 156 - 0.5
    y = rng.negative_binomial(10, 10 / (10 + np.exp(4 + 0.4 * time + 0.5 * waves[:, 0])))
    season = pm.Deterministic("season", waves @ pm.Laplace("fourier", 0, 0.3, shape=6))
    pm.Deterministic("peak_week", pt.argmax(season[:52]))
    mean = pt.exp(pm.Normal("level", 4, 2) + pm.Normal("trend", 0, 1) * time + season)
    pm.NegativeBinomial("visits", mu=mean, alpha=pm.Gamma("alpha", 2, 0.1), observed=y)


def truncated_scores(rng):
    x = rng.normal(size=200)
    y = rng.normal(40 + 2 * x, 3)
    seen = y > 34
    mean = pm.Normal("a", 0, 100) + pm.Normal("b", 0, 10) * x[seen]
    pm.TruncatedNormal("score", mean, pm.HalfNormal("sigma", 10), lower=34, observed=y[seen])


def claims(rng):
    x, exposure = rng.normal(size=(300, 2)), rng.uniform(0.5, 2, 300)
    y = rng.poisson(exposure * np.exp(0.3 + x @ [0.3, -0.2]))
    rate = pt.exp(pm.Normal("b0", 0, 5) + x @ pm.Normal("b", 0, 1, shape=2))
    pm.Poisson("claims", exposure * rate, observed=y)
