"""Stan programs. Each function simulates data and returns the program with them.

Flags in the data choose among a program's forms, so that it is compiled only once.
"""

import numpy as np

LACTATION = """
data {
  int N; int H; int centred;
  array[N] int farm; vector[N] days; vector[N] milk;
}
transformed data {
  vector[N] log_stage = log(days / 100);
  vector[N] stage = days / 100 - 1;
}
parameters {
  real log_yield;
  real rise;
  real decline;
  real<lower=0> sd_herd;
  vector[centred ? H : 0] herd;
  vector[centred ? 0 : H] herd_raw;
  real<lower=0> precision;
}
transformed parameters {
  real sigma = inv_sqrt(precision);
  vector[H] herd_level = centred ? herd : log_yield + sd_herd * herd_raw;
}
model {
  log_yield ~ normal(3, 1);
  rise ~ normal(0, 1);
  decline ~ normal(0, 1);
  sd_herd ~ cauchy(0, 1);
  if (centred) herd ~ normal(log_yield, sd_herd);
  herd_raw ~ std_normal();
  precision ~ gamma(0.01, 0.01);
  milk ~ lognormal(herd_level[farm] + rise * log_stage - decline * stage, sigma);
}
generated quantities {
  real peak_day = 100 * rise / decline;
  real herd_share = square(sd_herd) / (square(sd_herd) + square(sigma));
}
"""


def lactation(rng, spread, centred=True):
    """Fit Wood's lactation curve to test-day yields, with a level for each herd."""
    farm = np.repeat(np.arange(22), 7)
    days = rng.uniform(5, 305, len(farm))
    curve = 3.4 + 0.2 * np.log(days / 100) - 0.35 * (days / 100 - 1)
    milk = rng.lognormal(curve + rng.normal(0, spread, 22)[farm], 0.2)
    data = {"N": len(farm), "H": 22, "farm": farm + 1, "days": days, "milk": milk}
    return LACTATION, data | {"centred": int(centred)}


HEADWAYS = """
data {
  int N; int declared;
  vector[N] gap; vector[N] rush_hour;
}
parameters {
  real<lower=0, upper=(declared ? min(gap) : positive_infinity())> shortest;
  real log_rate;
  real b_rush;
}
model {
  shortest ~ normal(1, 1);
  log_rate ~ normal(0, 2);
  b_rush ~ normal(0, 1);
  target += exponential_lpdf(gap - shortest | exp(log_rate + b_rush * rush_hour));
}
generated quantities {
  real capacity = 3600 / shortest;
  real flow = 3600 / (shortest + exp(-log_rate));
}
"""


def headways(rng, declared=False):
    """Give the gaps between cars a shifted exponential law."""
    rush_hour = rng.integers(0, 2, 70) - 0.5
    gap = 1.2 + rng.exponential(np.exp(1.3 - 0.6 * rush_hour))
    return HEADWAYS, {"N": 70, "declared": int(declared), "gap": gap, "rush_hour": rush_hour}


NESTS = """
data {
  int N; int flat;
  array[N] int days; array[N] int survived; vector[N] cover;
}
parameters {
  real alpha;
  real b_cover;
  real<lower=0> first_day_excess;
  real<lower=0> fading;
}
model {
  alpha ~ normal(3, 1.5);
  b_cover ~ normal(0, 1);
  first_day_excess ~ normal(0, 0.3);
  if (!flat) fading ~ lognormal(0, 0.7);
  for (n in 1:N) {
    real disturbed = first_day_excess * (1 - exp(-fading * days[n]));
    survived[n] ~ bernoulli(exp(days[n] * log_inv_logit(alpha + b_cover * cover[n]) - disturbed));
  }
}
generated quantities {
  real fledging = inv_logit(alpha) ^ 24;
  real half_life = log2() / fading;
}
"""


def nest_checks(rng, flat=True):
    """Let a visit put a nest at a risk that fades, at a rate that has no prior."""
    days, cover = rng.integers(2, 9, 120), rng.normal(size=120)
    chance = (1 + np.exp(-3.2 - 0.5 * cover)) ** -days * np.exp(-0.1)
    data = {"N": 120, "flat": int(flat), "days": days, "cover": cover}
    return NESTS, data | {"survived": rng.binomial(1, chance)}
