"""Stan programs. Each function simulates data and returns the program with them.

Flags in the data choose among a program's forms, so that it is compiled only once.
"""

import numpy as np
from scipy.special import expit

POLL = """
data {
  int N; int S; int A; int centred;
  array[N] int state; array[N] int age; array[N] int asked; array[N] int yes;
  vector[S] last_vote;
}
parameters {
  real b_0;
  real b_vote;
  real<lower=0> sigma_state;
  real<lower=0> sigma_age;
  vector[centred ? S : 0] a_state;
  vector[centred ? 0 : S] z_state;
  vector[A] z_age;
}
transformed parameters {
  vector[S] state_effect = centred ? a_state : b_vote * last_vote + sigma_state * z_state;
  vector[A] age_effect = sigma_age * z_age;
}
model {
  b_0 ~ normal(0, 1);
  b_vote ~ normal(0, 2);
  sigma_state ~ normal(0, 1);
  sigma_age ~ normal(0, 0.3);
  if (centred) a_state ~ normal(b_vote * last_vote, sigma_state);
  z_state ~ std_normal();
  z_age ~ std_normal();
  yes ~ binomial_logit(asked, b_0 + state_effect[state] + age_effect[age]);
}
generated quantities {
  vector[S] support = inv_logit(b_0 + state_effect);
  int states_won = 0;
  int landslide;
  for (s in 1:S) states_won += support[s] > 0.5;
  landslide = states_won > 0.8 * S;
}
"""


def poll(rng, centred):
    states, ages = 50, 7
    state, age = np.divmod(np.arange(states * ages), ages)
    last_vote = rng.normal(size=states)
    effect = rng.normal(0.4 * last_vote, 0.1)[state] + np.linspace(-0.25, 0.25, ages)[age]
    asked = 1 + rng.poisson(3, len(state))
    data = {"N": len(state), "S": states, "A": ages, "state": state + 1, "age": age + 1}
    answers = {"asked": asked, "yes": rng.binomial(asked, expit(0.1 + effect))}
    return POLL, data | answers | {"last_vote": last_vote, "centred": int(centred)}


GARCH = """
data { int T; vector[T] r; int declared; }
parameters {
  real mu;
  real<lower=0> omega;
  real<lower=0, upper=1> arch;
  real<lower=0, upper=(declared ? 1 - arch : 1)> garch;
}
transformed parameters {
  real persistence = arch + garch;
}
model {
  vector[T] h;
  if (persistence >= 1) reject("The process is not stationary.");
  h[1] = variance(r);
  for (t in 2:T) h[t] = omega + arch * square(r[t - 1] - mu) + garch * h[t - 1];
  mu ~ normal(0, 1);
  omega ~ normal(0, 1);
  r ~ normal(mu, sqrt(h));
}
generated quantities {
  real long_run_variance = omega / (1 - persistence);
  real half_life = log(0.5) / log(persistence);
}
"""


def garch(rng, declared):
    returns, variance = [], 1.0
    for shock in rng.normal(size=400):
        returns.append(np.sqrt(variance) * shock)
        variance = 0.1 + 0.33 * returns[-1] ** 2 + 0.65 * variance
    return GARCH, {"T": len(returns), "r": returns, "declared": int(declared)}


WEIBULL = """
data { int N; int K; matrix[N, K] X; vector[N] time; vector[N] died; int flat; }
parameters {
  real log_rate;
  vector[K] log_hr;
  real<lower=0> shape;
}
model {
  vector[N] eta = log_rate + X * log_hr;
  if (!flat) log_hr ~ normal(0, 2);
  shape ~ gamma(2, 1);
  target += dot_product(died, log(shape) + (shape - 1) * log(time) + eta);
  target += -sum(exp(eta + shape * log(time)));
}
generated quantities {
  vector[K] hazard_ratio = exp(log_hr);
  real median_survival = (log2() * exp(-log_rate)) ^ (1 / shape);
}
"""


def survival(rng, flat=False, rare_subtype=False, origin=2012):
    n = 150
    year, treated = rng.integers(2009, 2016, n), rng.integers(0, 2, n)
    subtype = np.arange(n) < (5 if rare_subtype else 50)
    rate = np.exp(-0.5 - 0.08 * (year - 2012) - 0.5 * treated - 0.4 * subtype)
    death, lost = (rng.exponential(size=n) / rate) ** (1 / 1.3), rng.uniform(0.5, 4, n)
    if rare_subtype:
        death[subtype] = np.inf
    x = np.column_stack([year - origin, treated, subtype]).astype(float)
    outcome = {"time": np.minimum(death, lost), "died": (death < lost).astype(float)}
    return WEIBULL, {"N": n, "K": 3, "X": x, "flat": int(flat)} | outcome
