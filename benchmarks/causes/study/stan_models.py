"""Stan programs. Each function simulates data and returns the program with them.

A program takes half a minute to compile, so flags in the data choose among its forms.
"""

import numpy as np
from scipy.special import expit

LINEAR = """
data {
  int N; int K; matrix[N, K] X; vector[N] y;
  int qr; real prior_scale; real sigma_max; int declared;
}
transformed data {
  row_vector[K] means = rep_row_vector(1.0 / N, N) * X;
  matrix[N, K] Q = X;
  matrix[K, K] R_inverse = identity_matrix(K);
  if (qr) {
    matrix[N, K] Xc = X - rep_matrix(means, N);
    R_inverse = inverse(qr_thin_R(Xc) / sqrt(N - 1));
    Q = Xc * R_inverse;
  }
}
parameters {
  real alpha;
  vector[qr ? 0 : K] beta;
  vector[qr ? K : 0] theta;
  real<lower=0, upper=(declared ? sigma_max : positive_infinity())> sigma;
}
transformed parameters {
  vector[N] mu = alpha + Q * (qr ? theta : beta);
}
model {
  target += normal_lpdf(qr ? alpha - means * R_inverse * theta : alpha | 0, prior_scale);
  target += normal_lpdf(qr ? R_inverse * theta : beta | 0, prior_scale);
  sigma ~ uniform(0, sigma_max);
  y ~ normal(mu, sigma);
}
generated quantities {
  vector[qr ? K : 0] slopes;
  real R2 = variance(mu) / (variance(mu) + square(sigma));
  vector[N] log_lik;
  if (qr) slopes = R_inverse * theta;
  for (n in 1:N) log_lik[n] = normal_lpdf(y[n] | mu[n], sigma);
}
"""


def linear(rng, design, qr=False, sigma_max=100.0, declared=True, reference=False):
    n, noise, prior_scale = 30, 1.0, 1000.0
    x = rng.normal(size=(n, 3))
    mean = 2 + x @ [1.0, -0.5, 0.0]
    if design == "cubic":
        age = rng.uniform(20, 60, n)
        x, mean = age[:, None] ** [1, 2, 3], 5 + 0.4 * age - 0.004 * age**2
    elif design == "dummies":
        x = np.eye(3)[np.arange(n) % 3]
        x, mean, prior_scale = x[:, int(reference) :], x @ [4.0, 5.0, 7.0], 100.0
    elif design == "heights":
        x = np.column_stack([rng.normal(170, 4, n), x[:, 0]])
        mean, noise = -60 + x @ [0.8, 3.0], 11.0
    elif design == "noisy":
        mean, noise = 4 * mean, 11.0
    elif design == "far":
        mean = 600 + 20 * mean
    data = {"N": n, "K": x.shape[1], "X": x, "y": rng.normal(mean, noise)}
    flags = {"qr": int(qr), "sigma_max": sigma_max, "declared": int(declared)}
    return LINEAR, data | flags | {"prior_scale": prior_scale}


LOGISTIC = """
data {
  int N; vector[N] x; vector[N] treated; array[N] int y;
  real prior_df;  // zero leaves the prior flat
}
parameters {
  real a;
  real b_x;
  real b_treated;
}
model {
  a ~ normal(0, 100);
  b_x ~ normal(0, 5);
  if (prior_df > 0) b_treated ~ student_t(prior_df, 0, 2.5);
  y ~ bernoulli_logit(a + b_x * x + b_treated * treated);
}
generated quantities {
  real odds_ratio_x = exp(b_x);
  vector[N] p = inv_logit(a + b_x * x + b_treated * treated);
  array[N] int y_rep = bernoulli_rng(p);
  int total_rep = sum(y_rep);
}
"""


def logistic(rng, separated=False, prior_df=30, offset=0.0):
    n = 50
    x, treated = rng.normal(size=n), np.arange(n) < (8 if separated else 25)
    y = (rng.random(n) < expit(-0.4 + 0.8 * x + 0.7 * treated)) | (treated & separated)
    data = {"N": n, "x": x + offset, "treated": 1.0 * treated, "y": y.astype(int)}
    return LOGISTIC, data | {"prior_df": prior_df}


GROWTH = """
data { int N; int T; vector[T] age; array[N] vector[T] y; int centred; }
parameters {
  vector[N] alpha;
  vector[centred ? N : 0] beta;
  vector[centred ? 0 : N] beta_raw;
  real mu_alpha;
  real mu_beta;
  real<lower=0> tau_y;
  real<lower=0> tau_alpha;
  real<lower=0> tau_beta;
}
transformed parameters {
  real sigma_y = inv_sqrt(tau_y);
  real sigma_alpha = inv_sqrt(tau_alpha);
  real sigma_beta = inv_sqrt(tau_beta);
}
model {
  vector[N] slope = centred ? beta : mu_beta + sigma_beta * beta_raw;
  mu_alpha ~ normal(0, 1000);
  mu_beta ~ normal(0, 1000);
  tau_y ~ gamma(0.001, 0.001);
  tau_alpha ~ gamma(0.001, 0.001);
  tau_beta ~ gamma(0.001, 0.001);
  alpha ~ normal(mu_alpha, sigma_alpha);
  beta ~ normal(mu_beta, sigma_beta);
  beta_raw ~ std_normal();
  for (n in 1:N) y[n] ~ normal(alpha[n] + slope[n] * (age - mean(age)), sigma_y);
}
generated quantities {
  real alpha0 = mu_alpha - mean(age) * mu_beta;
  real icc = square(sigma_alpha) / (square(sigma_alpha) + square(sigma_y));
}
"""


def growth(rng, slope_sd, centred=True):
    n, age = 16, np.arange(1.0, 6.0)
    level, slope = rng.normal(50, 12, (n, 1)), rng.normal(6, slope_sd, (n, 1))
    y = rng.normal(level + slope * (age - age.mean()), 4)
    return GROWTH, {"N": n, "T": len(age), "age": age, "y": y, "centred": int(centred)}


SLOPES = """
data { int N; int N_1; array[N] int J_1; vector[N] X; vector[N] Y; int centred; }
parameters {
  real b;
  real Intercept;
  real<lower=0> sigma;
  vector<lower=0>[2] sd_1;
  matrix[2, centred ? 0 : N_1] z_1;
  array[centred ? N_1 : 0] vector[2] coef_1;
  cholesky_factor_corr[2] L_1;
}
transformed parameters {
  matrix[N_1, 2] r_1;
  real lprior = student_t_lpdf(Intercept | 3, 0, 5) + student_t_lpdf(sigma | 3, 0, 2.5)
                + student_t_lpdf(sd_1 | 3, 0, 2.5) + lkj_corr_cholesky_lpdf(L_1 | 1);
  if (centred) {
    for (j in 1:N_1) r_1[j] = coef_1[j]' - [Intercept, b];
  } else {
    r_1 = (diag_pre_multiply(sd_1, L_1) * z_1)';
  }
}
model {
  target += lprior;
  if (centred) coef_1 ~ multi_normal_cholesky([Intercept, b]', diag_pre_multiply(sd_1, L_1));
  to_vector(z_1) ~ std_normal();
  Y ~ normal(Intercept + r_1[J_1, 1] + (b + r_1[J_1, 2]) .* X, sigma);
}
generated quantities {
  matrix[2, 2] Cor_1 = multiply_lower_tri_self_transpose(L_1);
  real cor_1 = Cor_1[1, 2];
}
"""


def varying_slopes(rng, groups, each, sd, noise, centred):
    group = np.repeat(np.arange(groups), each)
    x, effects = rng.normal(size=len(group)), rng.normal(size=(groups, 2)) * sd
    y = rng.normal(1 + effects[group, 0] + (0.5 + effects[group, 1]) * x, noise)
    data = {"N": len(y), "N_1": groups, "J_1": group + 1, "X": x, "Y": y}
    return SLOPES, data | {"centred": int(centred)}


MIXTURE = """
data { int N; int K; vector[N] y; int sorted; }
parameters {
  simplex[K] weight;
  vector[sorted ? 0 : K] mu;
  ordered[sorted ? K : 0] mu_ordered;
  vector<lower=0>[K] sigma;
}
model {
  vector[K] location = sorted ? mu_ordered : mu;
  weight ~ dirichlet(rep_vector(4, K));
  location ~ normal(0, 4);
  sigma ~ lognormal(-0.5, 0.4);
  for (n in 1:N) {
    vector[K] terms = log(weight);
    for (k in 1:K) terms[k] += normal_lpdf(y[n] | location[k], sigma[k]);
    target += log_sum_exp(terms);
  }
}
generated quantities {
  real overall_mean = dot_product(weight, sorted ? mu_ordered : mu);
  int component_new = categorical_rng(weight);
}
"""


def mixture(rng, means, ordered):
    y = rng.normal(np.repeat(means, 15 + 10 * np.arange(len(means))), 0.6)
    return MIXTURE, {"N": len(y), "K": len(means), "y": y, "sorted": int(ordered)}


PREVALENCE = """
data { array[3] int tested; array[3] int positive; int declared; }
transformed data {
  real low = declared ? 0 : negative_infinity();
  real high = declared ? 1 : positive_infinity();
}
parameters {
  real<lower=low, upper=high> prevalence;
  real<lower=0, upper=1> sensitivity;
  real<lower=0, upper=1> specificity;
}
transformed parameters {
  real p_positive = prevalence * sensitivity + (1 - prevalence) * (1 - specificity);
}
model {
  prevalence ~ beta(1, 1);
  positive ~ binomial(tested, [p_positive, sensitivity, 1 - specificity]');
}
generated quantities {
  real ppv = prevalence * sensitivity / p_positive;
  int positive_rep = binomial_rng(tested[1], p_positive);
}
"""


def prevalence(rng, declared=False):
    tested = np.array([150, 100, 600])
    positive = rng.binomial(tested, [0.055, 0.85, 0.05])
    return PREVALENCE, {"tested": tested, "positive": positive, "declared": int(declared)}


KINETICS = """
data { int N; vector[N] conc; vector[N] rate; int ratio; }
parameters {
  array[1 - ratio] real<lower=0> Vmax;
  array[ratio] real<lower=0> efficiency;
  real<lower=0> Km;
  real<lower=0> sigma;
}
transformed parameters {
  vector[N] fitted = (ratio ? efficiency[1] * Km : Vmax[1]) * conc ./ (Km + conc);
}
model {
  // A ratio of parameters is a shear of their logarithms, so the prior needs no Jacobian there.
  if (ratio) target += normal_lpdf(log(efficiency[1] * Km) | 3, 2) - log(efficiency[1]);
  Vmax ~ lognormal(3, 2);
  Km ~ lognormal(3, 2);
  sigma ~ exponential(1);
  rate ~ normal(fitted, sigma);
}
"""


def kinetics(rng, ratio=False):
    conc = np.linspace(0.05, 1, 24)
    rate = rng.normal(400 * conc / (80 + conc), 0.1)
    return KINETICS, {"N": len(conc), "conc": conc, "rate": rate, "ratio": int(ratio)}


PROCESS = """
data { int N; array[N] real x; array[N] int y; int centred; }
parameters {
  real<lower=0> rho;
  real<lower=0> alpha;
  real a;
  vector[centred ? N : 0] f;
  vector[centred ? 0 : N] eta;
}
transformed parameters {
  vector[N] log_rate;
  real log_prior_f = 0;
  {
    matrix[N, N] L = alpha * cholesky_decompose(add_diag(gp_exponential_cov(x, 1.0, rho), 1e-8));
    log_rate = a + (centred ? f : L * eta);
    if (centred) log_prior_f = multi_normal_cholesky_lpdf(f | rep_vector(0, N), L);
  }
}
model {
  rho ~ inv_gamma(8, 16);
  alpha ~ normal(0, 0.5);
  a ~ normal(0, 2);
  eta ~ std_normal();
  target += log_prior_f;
  y ~ poisson_log(log_rate);
}
generated quantities {
  array[N] int y_rep = poisson_log_rng(log_rate);
}
"""


def gaussian_process(rng, centred=True):
    x = np.arange(14.0)
    y = rng.poisson(np.exp(1 + 0.2 * np.sin(x / 2)))
    return PROCESS, {"N": len(x), "x": x, "y": y, "centred": int(centred)}
