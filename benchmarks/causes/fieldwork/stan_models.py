"""Stan programs. Each function simulates data and returns the program with them.

Flags in the data choose among a program's forms, so that it is compiled only once.
"""

import numpy as np

TRIANGLE = """
data {
  int N; int Y; int centred;
  array[N] int origin; array[N] int lag; array[N] int calendar; vector[N] log_paid;
}
parameters {
  vector[Y] log_ultimate;
  real<lower=0> run_off;
  real<lower=0> sd_calendar;
  vector[centred ? Y : 0] shock;
  vector[centred ? 0 : Y] shock_raw;
  real<lower=0> sigma;
}
transformed parameters {
  vector[Y] inflation = centred ? shock : sd_calendar * shock_raw;
}
model {
  log_ultimate ~ normal(7, 2);
  run_off ~ normal(0, 1);
  sd_calendar ~ normal(0, 0.2);
  if (centred) shock ~ normal(0, sd_calendar);
  shock_raw ~ std_normal();
  sigma ~ normal(0, 1);
  log_paid ~ normal(log_ultimate[origin] + log1m_exp(-run_off) - run_off * to_vector(lag)
                    + inflation[calendar], sigma);
}
generated quantities {
  vector[Y] outstanding = exp(log_ultimate - run_off * reverse(linspaced_vector(Y, 1, Y)));
  real reserve = sum(outstanding);
}
"""


def loss_triangle(rng, centred=True):
    """Reserve for unpaid claims, with calendar-year shocks that the data do not need."""
    years = 14
    origin, lag = np.nonzero(np.add.outer(np.arange(years), np.arange(years)) < years)
    y = rng.normal(rng.normal(6, 0.3, years)[origin] - 0.35 * lag, 0.3)
    data = {"N": len(y), "Y": years, "origin": origin + 1, "lag": lag, "log_paid": y}
    return TRIANGLE, data | {"calendar": origin + lag + 1, "centred": int(centred)}


SHIFTED_LOGNORMAL = """
data {
  int N; int declared;
  vector[N] rt; vector[N] rare_word;
}
transformed data {
  real longest_shift = declared ? min(rt) : positive_infinity();
}
parameters {
  real alpha;
  real beta;
  real<lower=0> sigma;
  real<lower=0, upper=longest_shift> shift;
}
model {
  alpha ~ normal(-1, 1);
  beta ~ normal(0, 0.5);
  sigma ~ normal(0, 1);
  shift ~ normal(0.3, 0.2);
  target += lognormal_lpdf(rt - shift | alpha + beta * rare_word, sigma);
}
generated quantities {
  real effect_ms = 1000 * (exp(alpha + beta / 2) - exp(alpha - beta / 2));
}
"""


def lexical_decision(rng, declared=False):
    """Fit response times with a shift that must stay below the fastest of them."""
    rare = np.arange(40) % 2 - 0.5
    rt = 0.35 + rng.lognormal(-1.3 + 0.3 * rare, 1.1)
    return SHIFTED_LOGNORMAL, {"N": 40, "rt": rt, "rare_word": rare, "declared": int(declared)}


STABILITY = """
data {
  int N; int B; int flat;
  array[N] int batch; vector[N] month; vector[N] potency;
}
parameters {
  vector[B] release;
  real<lower=0> half_life;
  real<lower=0> tau;
}
transformed parameters {
  real sigma = inv_sqrt(tau);
}
model {
  release ~ normal(100, 10);
  if (!flat) half_life ~ lognormal(6, 1);
  tau ~ gamma(1, 1);
  potency ~ normal(release[batch] .* exp(-log(2) * month / half_life), sigma);
}
generated quantities {
  real shelf_life = half_life * log2(1 / 0.9);
  real loss_in_two_years = 100 * (1 - exp(-log(2) * 24 / half_life));
}
"""


def tablet_stability(rng, half_life, flat):
    """Estimate a shelf life from assays of three batches over a year."""
    batch, month = np.repeat(np.arange(3), 5), np.tile([0.0, 3, 6, 9, 12], 3)
    potency = rng.normal(rng.normal(100, 1, 3)[batch] * 0.5 ** (month / half_life), 1)
    data = {"N": 15, "B": 3, "batch": batch + 1, "month": month, "potency": potency}
    return STABILITY, data | {"flat": int(flat)}
