"""Stan programs. Each function simulates data and returns the program with them.

Flags in the data choose among a program's forms, so that it is compiled only once.
"""

import numpy as np
from scipy.special import softmax

RICKER = """
data {
  int N; int S; int centred;
  array[N] int stock; vector[N] spawners; vector[N] log_recruits_per_spawner;
}
parameters {
  real mu_a;
  real<lower=0> sd_a;
  vector[centred ? S : 0] a;
  vector[centred ? 0 : S] a_raw;
  real<lower=0> b;
  real<lower=0> sigma;
}
transformed parameters {
  vector[S] productivity = centred ? a : mu_a + sd_a * a_raw;
}
model {
  mu_a ~ normal(1, 1);
  sd_a ~ normal(0, 0.5);
  if (centred) a ~ normal(mu_a, sd_a);
  a_raw ~ std_normal();
  b ~ normal(0, 2);
  sigma ~ exponential(1);
  log_recruits_per_spawner ~ normal(productivity[stock] - b * spawners, sigma);
}
generated quantities {
  vector[S] harvest_rate = productivity .* (0.5 - 0.07 * productivity);
  vector[S] escapement = harvest_rate / b;
  real new_stock = normal_rng(mu_a, sd_a);
}
"""


def salmon_stocks(rng, spread, centred=True):
    stock = np.repeat(np.arange(18), 12)
    spawners = rng.gamma(2, 0.4, len(stock))
    y = rng.normal(rng.normal(1.5, spread, 18)[stock] - 0.8 * spawners, 0.5)
    data = {"N": len(y), "S": 18, "stock": stock + 1, "spawners": spawners}
    return RICKER, data | {"log_recruits_per_spawner": y, "centred": int(centred)}


TWINS = """
data { int N; array[N] vector[2] mz; array[N] vector[2] dz; int declared; }
transformed data { real lowest = declared ? 0 : negative_infinity(); }
parameters {
  real mu;
  real<lower=lowest> var_a;
  real<lower=lowest> var_c;
  real<lower=0> var_e;
}
transformed parameters {
  real<lower=0> path_a = sqrt(var_a);
  real<lower=0> path_c = sqrt(var_c);
  real total = var_a + var_c + var_e;
}
model {
  real cov_mz = square(path_a) + square(path_c);
  real cov_dz = 0.5 * square(path_a) + square(path_c);
  mu ~ normal(0, 1);
  var_a ~ normal(0, 1);
  var_c ~ normal(0, 1);
  var_e ~ normal(0, 1);
  mz ~ multi_normal([mu, mu]', [[total, cov_mz], [cov_mz, total]]);
  dz ~ multi_normal([mu, mu]', [[total, cov_dz], [cov_dz, total]]);
}
generated quantities {
  real heritability = var_a / total;
}
"""


def twins(rng, genes, home, declared):
    """Split a trait's variance among genes, the shared home and the rest."""
    pairs = 250

    def scores(shared):
        return rng.multivariate_normal([0, 0], [[1, shared], [shared, 1]], pairs)

    data = {"mz": scores(genes + home), "dz": scores(genes / 2 + home)}
    return TWINS, data | {"N": pairs, "declared": int(declared)}


TRAVEL = """
data { int N; int K; matrix[N, 2] X; array[N, K] int trips; int reference; real prior_sd; }
parameters {
  matrix[2, K - reference] beta;
}
transformed parameters {
  matrix[N, K] utility = X * append_col(rep_matrix(0, 2, reference), beta);
}
model {
  to_vector(beta) ~ normal(0, prior_sd);
  for (n in 1:N) trips[n] ~ multinomial_logit(utility[n]');
}
generated quantities {
  vector[K] share_nearest = softmax(utility[1]');
}
"""


def travel_modes(rng, reference=False, prior_sd=10.0):
    x = np.column_stack([np.ones(6), np.linspace(-1.5, 1.5, 6)])
    trips = rng.multinomial(150, softmax(x @ [[0, -0.5, -0.9, -0.3], [0, 0.3, -0.7, -0.2]], 1))
    data = {"N": 6, "K": 4, "X": x, "trips": trips}
    return TRAVEL, data | {"reference": int(reference), "prior_sd": prior_sd}


NESTS = """
data { int N; matrix[N, 2] X; array[N] int count; int flat; }
parameters {
  real alpha;
  vector[2] beta;
  real<lower=0> phi;
}
model {
  alpha ~ normal(0, 5);
  beta ~ normal(0, 1);
  if (!flat) phi ~ gamma(2, 0.1);
  count ~ neg_binomial_2_log(alpha + X * beta, phi);
}
generated quantities {
  vector[2] rate_ratio = exp(beta);
  real overdispersion = inv(phi);
  array[N] int count_rep = neg_binomial_2_log_rng(alpha + X * beta, phi);
}
"""


def nest_mites(rng, clumped, flat=False, nests=80):
    x = rng.normal(size=(nests, 2))
    rate = np.exp(1.5 + x @ [0.4, -0.2]) * (rng.gamma(1.5, 1 / 1.5, nests) if clumped else 1)
    return NESTS, {"N": nests, "X": x, "count": rng.poisson(rate), "flat": int(flat)}
