"""The labels of the Stan models."""

from ..case import Cure, family, fault

LINE, LINE_QR = "alpha beta sigma", "alpha theta sigma"
LOGIT = "a b_x b_treated"
GROWTH = "alpha mu_alpha mu_beta tau_y tau_alpha tau_beta"
SLOPES = "b Intercept sigma sd_1 L_1"

RAW_LINE = fault("ridge", "alpha beta", "decorrelate")
CAPPED = fault("boundary", "sigma", "declare_bound")
RAW_LOGIT = fault("ridge", "a b_x", "decorrelate")
SEPARATED = fault("improper", "b_treated", "prior")

# fmt: off
CASES = [
    *family("cubic_in_age", "stan", "linear", LINE, RAW_LINE,
            Cure("decorrelate", form={"qr": True}, sampled=LINE_QR), form={"design": "cubic"}),
    *family("dummy_trap", "stan", "linear", LINE,
            fault("ridge", "alpha beta", "decorrelate prior"),
            Cure("decorrelate", form={"reference": True}), form={"design": "dummies"}),
    *family("uniform_sigma", "stan", "linear", LINE, CAPPED,
            Cure("declare_bound", form={"declared": True}),
            form={"design": "noisy", "sigma_max": 10.0, "declared": False}),
    *family("uniform_sigma_raw_height", "stan", "linear", LINE, CAPPED, RAW_LINE,
            Cure("declare_bound", form={"declared": True}, faults=[RAW_LINE], costly=True),
            Cure("decorrelate", form={"qr": True}, sampled=LINE_QR, faults=[CAPPED]),
            form={"design": "heights", "sigma_max": 10.0, "declared": False}),
    *family("saved_warmup", "stan", "linear", LINE, fault("burn_in", "", "drop_draws"),
            Cure("drop_draws", options={"drop": 250}), form={"design": "far"},
            options={"num_warmup": 250, "num_samples": 750, "save_warmup": True}),
    *family("timid_steps", "stan", "linear", LINE, fault("small_steps", "", "tune run_longer"),
            Cure("tune", options={"delta": 0.8, "max_depth": 10}), form={"design": "plain"},
            options={"delta": 0.9999, "max_depth": 2}),
    *family("qr_regression", "stan", "linear", LINE_QR, form={"design": "heights", "qr": True}),
    *family("logistic_trial", "stan", "logistic", LOGIT, form={"offset": 1.0}),
    *family("separation_flat", "stan", "logistic", LOGIT, SEPARATED,
            Cure("prior", form={"prior_df": 30}), form={"separated": True, "prior_df": 0}),
    *family("separation_cauchy", "stan", "logistic", LOGIT,
            fault("heavy_tail", "b_treated", "prior"),
            Cure("prior", form={"prior_df": 30}), form={"separated": True, "prior_df": 1}),
    *family("separation_raw_predictor", "stan", "logistic", LOGIT, SEPARATED, RAW_LOGIT,
            Cure("prior", "b_treated", form={"prior_df": 30}, faults=[RAW_LOGIT], costly=True),
            form={"separated": True, "prior_df": 0, "offset": 37.0}),
    *family("growth_alike", "stan", "growth", f"{GROWTH} beta",
            fault("funnel", "tau_beta sigma_beta", "non_centre"),
            Cure("non_centre", form={"centred": False}, sampled=f"{GROWTH} beta_raw"),
            form={"slope_sd": 0.2}),
    *family("growth_varied", "stan", "growth", f"{GROWTH} beta", form={"slope_sd": 4.0}),
    *family("slopes_centred", "stan", "varying_slopes", f"{SLOPES} coef_1",
            fault("funnel", "sd_1", "non_centre"),
            Cure("non_centre", form={"centred": False}, sampled=f"{SLOPES} z_1"),
            form={"groups": 12, "each": 5, "sd": [0.4, 0.1], "noise": 1.0, "centred": True}),
    *family("slopes_precise", "stan", "varying_slopes", f"{SLOPES} z_1",
            fault("ridge funnel", "z_1 Intercept b sd_1", "centre"),
            Cure("centre", form={"centred": True}, sampled=f"{SLOPES} coef_1"),
            form={"groups": 12, "each": 8, "sd": [2.0, 1.5], "noise": 0.3, "centred": False},
            costly=True),
    *family("slopes_sparse", "stan", "varying_slopes", f"{SLOPES} z_1",
            form={"groups": 25, "each": 4, "sd": [0.5, 0.3], "noise": 1.0, "centred": False}),
    *family("slopes_rich", "stan", "varying_slopes", f"{SLOPES} coef_1",
            form={"groups": 18, "each": 10, "sd": [1.5, 1.0], "noise": 0.7, "centred": True}),
    *family("label_switching", "stan", "mixture", "weight mu sigma",
            fault("modes", "mu weight", "break_symmetry"),
            Cure("break_symmetry", form={"ordered": True}, sampled="weight mu_ordered sigma"),
            form={"means": [-4.0, 0.0, 4.0], "ordered": False}),
    *family("ordered_mixture", "stan", "mixture", "weight mu_ordered sigma",
            form={"means": [-1.5, 2.0], "ordered": True}),
    *family("unbounded_prevalence", "stan", "prevalence", "prevalence sensitivity specificity",
            fault("boundary", "prevalence", "declare_bound"),
            Cure("declare_bound", form={"declared": True})),
    *family("unsaturated_enzyme", "stan", "kinetics", "Vmax Km sigma",
            fault("ridge", "Vmax Km", "decorrelate prior"),
            Cure("decorrelate", form={"ratio": True}, sampled="efficiency Km sigma")),
    *family("latent_process", "stan", "gaussian_process", "rho alpha a f",
            fault("funnel", "alpha", "non_centre"),
            Cure("non_centre", form={"centred": False}, sampled="rho alpha a eta")),
]
# fmt: on
