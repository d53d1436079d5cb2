"""PyMC models. Each function simulates data and adds its variables to the model in context."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.special import expit


def _effects(name, mean, sd, size, centred):
    if centred:
        return pm.Normal(name, mean, sd, shape=size)
    return pm.Deterministic(name, mean + sd * pm.Normal(f"{name}_z", shape=size))


def animal_model(rng, centred=True):
    """Estimate the breeding values of full siblings, for a trait that is barely heritable."""
    broods, chicks = 16, 8
    n = broods * chicks
    root = np.linalg.cholesky(np.kron(np.eye(broods), 0.5 + 0.5 * np.eye(chicks)))
    male = rng.integers(0, 2, n) - 0.5
    tarsus = rng.normal(0.5 * male + root @ rng.normal(0, 0.2, n))
    sd_a, sd_e = pm.HalfNormal("sd_additive", 1), pm.HalfNormal("sd_residual", 1)
    if centred:
        value = pm.MvNormal("breeding_value", np.zeros(n), chol=sd_a * root)
    else:
        value = pm.Deterministic("breeding_value", sd_a * (root @ pm.Normal("z", shape=n)))
    pm.Deterministic("h2", sd_a**2 / (sd_a**2 + sd_e**2))
    mean = pm.Normal("mu", 0, 2) + pm.Normal("b_male", 0, 1) * male + value
    pm.Normal("tarsus", mean, sd_e, observed=tarsus)


def gauge_study(rng, centred=True, informed=False):
    """Split measurement error between parts, days and repeats, with precisions as in BUGS."""
    parts, days = 12, 16
    y = rng.normal(rng.normal(0, 2, (parts, 1)) + rng.normal(0, 0.03, days), 0.8)
    tau_part, tau_repeat = pm.Gamma("tau_part", 1, 1), pm.Gamma("tau_repeat", 1, 1)
    tau_day = pm.Gamma("tau_day", *((3, 0.05) if informed else (0.5, 0.00005)), initval=10.0)
    part = pm.Normal("part", pm.Normal("mu", 0, tau=0.01), tau=tau_part, shape=parts)
    day = _effects("day", 0, tau_day**-0.5, days, centred)
    gauge = pm.Deterministic("var_gauge", 1 / tau_day + 1 / tau_repeat)
    pm.Deterministic("percent_gauge", 100 * pt.sqrt(gauge / (gauge + 1 / tau_part)))
    pm.Normal("reading", part[:, None] + day, tau=tau_repeat, observed=y)


def seed_trays(rng, informed=False):
    """Fit non-centred effects for the three greenhouses of a germination trial."""
    house, primed = np.arange(18) % 3, np.arange(18) // 9 - 0.5
    y = rng.binomial(25, expit(np.array([-0.1, 0.3, 0.6])[house] + 0.7 * primed))
    if informed:
        sd = pm.HalfNormal("sd_house", 0.2)
    else:
        sd = pm.HalfStudentT("sd_house", nu=3, sigma=2.5)
    base = _effects("house", pm.Normal("intercept", 0, 2.5), sd, 3, centred=False)
    effect = pm.Normal("b_primed", 0, 1)
    pm.Deterministic("odds_ratio", pt.exp(effect))
    pm.Binomial("germinated", 25, logit_p=base[house] + effect * primed, observed=y)


def production(rng, centred=True, demeaned=False):
    """Fit a Cobb-Douglas function with industry effects, to the logs of inputs in raw units."""
    industry = np.arange(160) % 20
    inputs = rng.normal([17.0, 11.0], 0.4, (160, 2))
    output = rng.normal(2 + inputs @ [0.35, 0.6] + rng.normal(0, 0.02, 20)[industry], 0.3)
    if demeaned:
        inputs = inputs - inputs.mean(0)
    elasticity = pm.Normal("elasticity", 0.5, 0.5, shape=2)
    pm.Deterministic("returns_to_scale", elasticity.sum())
    shift = _effects("industry", 0, pm.Exponential("sd_industry", 2), 20, centred)
    mean = pm.Normal("log_tfp", 0, 20) + inputs @ elasticity + shift[industry]
    pm.Normal("log_output", mean, pm.Exponential("sigma", 1), observed=output)


def arrhenius(rng, about_middle=False):
    kelvin = np.repeat(np.linspace(295, 310, 6), 3)
    coldness = 1000 / (8.314 * kelvin)
    log_k = rng.normal(22 - 65 * coldness, 0.08)
    origin = coldness.mean() if about_middle else 0
    log_a, energy = pm.Normal("log_A", 0, 50), pm.Normal("activation_energy", 50, 50)
    pm.Deterministic("half_life_25", np.log(2) / pt.exp(log_a - energy * (0.4034 - origin)))
    sigma = pm.HalfNormal("sigma", 0.5)
    pm.Normal("log_k", log_a - energy * (coldness - origin), sigma, observed=log_k)


def household_meters(rng, centred=False):
    """Fit household effects that a month of daily readings each determines closely."""
    homes, cold = 30, rng.normal(size=30)
    y = rng.normal(rng.normal(2.2, 0.6, (homes, 1)) + 0.15 * cold, 0.15)
    mu, sd = pm.Normal("mu_home", 2, 2), pm.HalfNormal("sd_home", 1)
    home = _effects("home", mu, sd, homes, centred)
    pm.Deterministic("mean_kwh", pt.exp(mu + sd**2 / 2))
    mean = home[:, None] + pm.Normal("b_cold", 0, 1) * cold
    pm.Normal("log_kwh", mean, pm.HalfNormal("sigma", 1), observed=y)


def pensioner_deaths(rng, origin=0):
    """Fit Gompertz's law of mortality."""
    age = np.arange(65, 91)
    exposure = 1500 * np.exp(-0.08 * (age - 65))
    deaths = rng.poisson(exposure * np.exp(-11 + 0.1 * age))
    level, ageing = pm.Normal("level", -5, 5), pm.Normal("ageing", 0, 0.2)
    hazard = pm.Deterministic("hazard", pt.exp(level + ageing * (age - origin)))
    pm.Poisson("deaths", exposure * hazard, observed=deaths)


def symptom_classes(rng, ordered=False, informed=False):
    """Fit two latent classes to six yes-or-no symptoms."""
    ill = rng.random(200) < 0.35
    y = rng.binomial(1, np.where(ill[:, None], rng.uniform(0.65, 0.9, 6), rng.uniform(0.1, 0.3, 6)))
    patterns, counts = np.unique(y, axis=0, return_counts=True)
    share = pm.Dirichlet("class_share", [2, 2])
    order = {"transform": pm.distributions.transforms.ordered, "initval": [[-1.0, 1.0]] * 6}
    prior = ([-1.5, 1.5], 0.7) if informed else (0, 1.5)
    logit = pm.Normal("item_logit", *prior, shape=(6, 2), **(order if ordered else {}))
    p = pm.Deterministic("item_p", pt.sigmoid(logit))
    joint = pt.log(share) + patterns @ pt.log(p) + (1 - patterns) @ pt.log1p(-p)
    pm.Potential("answers", pt.sum(counts * pt.logsumexp(joint, axis=1)))


def emission_line(rng, located=False):
    """Fit one line to a spectrum that also holds a weaker one."""
    wavelength = np.linspace(0, 100, 150)

    def profile(middle, width):
        return np.exp(-0.5 * ((wavelength - middle) / width) ** 2)

    flux = rng.normal(1 + 2 * profile(66, 3) + 1.3 * profile(35, 3), 0.3)
    middle = pm.Normal("position", 65, 2) if located else pm.Uniform("position", 0, 100)
    height, width = pm.HalfNormal("height", 3), pm.LogNormal("width", 1.1, 0.25)
    continuum = pm.Normal("continuum", 1, 1)
    pm.Deterministic("equivalent_width", np.sqrt(2 * np.pi) * height * width / continuum)
    mean = continuum + height * profile(middle, width)
    pm.Normal("flux", mean, pm.HalfNormal("noise", 1), observed=flux)


def cortisol_rhythm(rng, positive=False, centred=True, informed=False):
    """Fit a daily cosine, whose amplitude may change sign as its phase moves by half a day."""
    subjects, angle = 20, 2 * np.pi * np.arange(0, 24, 4) / 24
    y = rng.normal(rng.normal(2, 0.03, (subjects, 1)) + 0.6 * np.cos(angle - 1.6), 0.4)
    if informed:
        amplitude = pm.LogNormal("amplitude", -0.7, 0.5)
    else:
        amplitude = pm.HalfNormal("amplitude", 1) if positive else pm.Normal("amplitude", 0, 1)
    phase = pm.Uniform("phase", -np.pi, np.pi)
    pm.Deterministic("peak_hour", 12 * phase / np.pi)
    mu, sd = pm.Normal("mu_mesor", 2, 2), pm.HalfNormal("sd_mesor", 1)
    mesor = _effects("mesor", mu, sd, subjects, centred)
    mean = mesor[:, None] + amplitude * pt.cos(angle - phase)
    pm.Normal("log_cortisol", mean, pm.HalfNormal("sigma", 1), observed=y)


def dicentrics(rng, declared=False):
    """Fit a linear-quadratic yield of chromosome damage, with none seen in the control."""
    gray, cells = np.array([0, 0.25, 0.5, 1, 2, 3, 4]), 5  # in hundreds
    y = rng.poisson(cells * (4 * gray + 6 * gray**2))
    if declared:
        background = pm.TruncatedNormal("background", 1, 1, lower=0)
    else:
        background = pm.Normal("background", 1, 1)
    linear, quadratic = pm.HalfNormal("linear", 10), pm.HalfNormal("quadratic", 10)
    pm.Deterministic("alpha_beta_ratio", linear / quadratic)
    pm.Poisson("dicentrics", cells * (background + linear * gray + quadratic * gray**2), observed=y)


def chess_club(rng, flat=True, reference=False):
    """Fit Bradley-Terry strengths, of which the games tell only the differences."""
    white, black = np.triu_indices(8, 1)
    truth = rng.normal(0, 0.7, 8)
    wins = rng.binomial(6, expit(truth[white] - truth[black]))
    free = 8 - reference
    strength = pm.Flat("strength", shape=free) if flat else pm.Normal("strength", 0, 1, shape=free)
    if reference:
        strength = pt.concatenate([[0.0], strength])
    pm.Deterministic("elo", 1500 + 400 / np.log(10) * (strength - strength.mean()))
    pm.Binomial("wins", 6, logit_p=strength[white] - strength[black], observed=wins)


def vaccine_trial(rng, cauchy=True):
    """Compare rates of severe disease, of which the vaccine arm has no case."""
    years = rng.uniform(900, 1100, 2)
    log_rate = pm.Normal("log_rate", -4, 2)
    log_ratio = pm.Cauchy("log_ratio", 0, 2.5) if cauchy else pm.Normal("log_ratio", 0, 2.5)
    pm.Deterministic("efficacy", 1 - pt.exp(log_ratio))
    pm.Poisson("severe", years * pt.exp(log_rate + log_ratio * np.arange(2)), observed=[14, 0])


def trade_flows(rng):
    """Fit a gravity equation."""
    x = rng.normal(size=(120, 3))
    y = rng.normal(14 + x @ [0.9, 0.8, -1.1], 0.7)
    mean = pm.Normal("constant", 0, 20) + x @ pm.Normal("b", 0, 2, shape=3)
    pm.Normal("log_exports", mean, pm.HalfNormal("sigma", 2), observed=y)


def ringed_dippers(rng):
    """Fit a Cormack-Jolly-Seber model to the years in which released birds are next seen."""
    years = 6
    gap = np.arange(years) - np.arange(years)[:, None]
    later, gap = gap >= 0, np.maximum(gap, 0)

    def next_seen(survival, recapture):
        return later * survival ** (gap + 1) * (1 - recapture) ** gap * recapture

    truth = next_seen(0.6, 0.7)
    seen = rng.multinomial(50, np.column_stack([truth, 1 - truth.sum(1)]))
    survival = pm.Beta("survival", 1, 1)
    p = next_seen(survival, pm.Beta("recapture", 1, 1))
    pm.Deterministic("life_expectancy", -1 / pt.log(survival))
    pm.Potential("resighted", pt.sum(seen[:, :-1][later] * pt.log(p[np.nonzero(later)])))
    pm.Potential("never_again", pt.sum(seen[:, -1] * pt.log1p(-p.sum(1))))


def food_share(rng):
    """Fit an Engel curve as a beta regression, with regional effects."""
    region, income = np.arange(300) % 15, rng.normal(size=300)
    truth = expit(rng.normal(-1, 0.4, 15)[region] - 0.35 * income)
    y = rng.beta(30 * truth, 30 * (1 - truth))
    tau = pm.Gamma("tau_region", 2, 0.5)
    pm.Deterministic("sd_region", tau**-0.5)
    base = pm.Normal("region", pm.Normal("mu", 0, 1.5), tau=tau, shape=15)
    mean = pt.sigmoid(base[region] + pm.Normal("b_income", 0, 1) * income)
    pm.Beta("share", mu=mean, nu=pm.Gamma("precision", 2, 0.05), observed=y)


def supernovae(rng):
    """Standardise nearby supernovae by stretch and colour, and read off Hubble's constant."""
    n = 100
    speed, error = rng.uniform(6000, 25000, n), rng.uniform(0.04, 0.1, n)
    stretch, colour = rng.normal(size=n), rng.normal(0, 0.08, n)
    truth = 5 * np.log10(speed / 71) + 25 - 0.14 * stretch + 3.1 * colour
    y = rng.normal(truth, np.hypot(error, 0.1))
    hubble = pm.Uniform("H0", 40, 100)
    pm.Deterministic("hubble_time", 977.8 / hubble)
    modulus = pm.Deterministic("modulus", 5 * pt.log10(speed / hubble) + 25)
    mean = modulus - pm.Normal("alpha", 0, 1) * stretch + pm.Normal("beta", 0, 5) * colour
    pm.Normal("magnitude", mean, pt.sqrt(error**2 + pm.HalfNormal("scatter", 0.3) ** 2), observed=y)


def field_goals(rng):
    kicker, yards = np.arange(1200) % 40, rng.uniform(-2, 2, 1200)
    good = rng.binomial(1, expit(rng.normal(1.3, 0.8, 40)[kicker] - 0.9 * yards))
    mu, sd = pm.Normal("mu_skill", 1, 1), pm.HalfNormal("sd_skill", 0.5)
    skill, slope = _effects("skill", mu, sd, 40, centred=False), pm.Normal("b_yards", 0, 1)
    pm.Deterministic("even_odds_range", 40 - 10 * skill / slope)
    pm.Bernoulli("good", logit_p=skill[kicker] + slope * yards, observed=good)


def blood_groups(rng):
    """Estimate the frequencies of three alleles from the four groups that they produce."""

    def groups(a, b, o):
        return [a * (a + 2 * o), b * (b + 2 * o), 2 * a * b, o**2]

    allele = pm.Dirichlet("allele", np.ones(3))
    p = pm.Deterministic("group", pt.stack(groups(allele[0], allele[1], allele[2])))
    pm.Multinomial("donors", 400, p, observed=rng.multinomial(400, groups(0.28, 0.08, 0.64)))
