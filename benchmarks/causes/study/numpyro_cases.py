"""The labels of the NumPyro models."""

from ..case import Cure, family, fault

BARE, FULL = "numpyro", "numpyro_fields"
CROSSED = "intercept sd_subject sd_item"
FACTOR = "first_loading loadings psi"

WIDE_HORSESHOE = fault("funnel", "lam tau", "shorter_steps centre prior")
SUBJECTS = fault("funnel", "sd_subject", "non_centre")
ITEMS = fault("funnel", "sd_item", "non_centre")
YEAR = fault("ridge", "a_rain b_year", "decorrelate")
PRESSURE = fault("ridge", "a_wet b_pressure", "decorrelate")
MIRROR = fault("modes", "loadings first_loading", "break_symmetry")
SCHOOLS = fault("funnel", "sd_school", "non_centre")

# fmt: off
CASES = [
    *family("volatility", FULL, "volatility", "mu phi sigma h",
            fault("funnel", "sigma", "non_centre"),
            Cure("non_centre", form={"centred": False}, sampled="mu phi sigma shocks")),
    *family("horseshoe_centred", BARE, "horseshoe", "tau lam beta sigma",
            fault("funnel", "tau lam", "non_centre"),
            Cure("non_centre", form={"centred": False}, sampled="tau lam beta_z sigma",
                 faults=[WIDE_HORSESHOE]),
            form={"centred": True, "signal": 0.2}),
    *family("horseshoe_noncentred", FULL, "horseshoe", "tau lam beta_z sigma", WIDE_HORSESHOE,
            Cure("shorter_steps", options={"target_accept_prob": 0.995}),
            form={"centred": False, "signal": 1.0}),
    *family("shares_alike", FULL, "shares", "base kappa share",
            fault("funnel", "kappa overdispersion", "prior non_centre"),
            Cure("prior", form={"bounded": True}), form={"concentration": 500}),
    *family("shares_varied", BARE, "shares", "base kappa share", form={"concentration": 6}),
    *family("crossed_effects", FULL, "crossed", f"{CROSSED} u w", SUBJECTS, ITEMS,
            Cure("non_centre", "sd_subject", form={"subjects_centred": False},
                 sampled=f"{CROSSED} u_z w", faults=[ITEMS]),
            Cure("non_centre", "sd_item", form={"items_centred": False},
                 sampled=f"{CROSSED} u w_z", faults=[SUBJECTS])),
    *family("overdispersed_counts", BARE, "overdispersed", "b variance eps",
            fault("funnel", "variance sd", "non_centre"),
            Cure("non_centre", form={"centred": False}, sampled="b variance eps_z")),
    *family("league", BARE, "league", "intercept attack defence",
            fault("ridge", "intercept attack defence", "decorrelate prior"),
            Cure("decorrelate", form={"zero_sum": True})),
    *family("detection", FULL, "detection", "p_detect abundance b_cover",
            fault("ridge", "p_detect abundance", "decorrelate prior"),
            Cure("decorrelate", form={"product": True}, sampled="p_detect expected b_cover"),
            costly=True),
    *family("tracking", FULL, "tracking", "drift_sd noise_sd steps",
            fault("ridge", "steps drift_sd", "centre"),
            Cure("centre", form={"centred": True}, sampled="drift_sd noise_sd position")),
    *family("rain_hurdle", BARE, "hurdle", "a_wet a_rain b_pressure b_year sigma", YEAR, PRESSURE,
            Cure("decorrelate", "a_rain b_year", form={"centre_year": True}, faults=[PRESSURE]),
            Cure("decorrelate", "a_wet b_pressure", form={"centre_pressure": True}, faults=[YEAR])),
    *family("factor_sign", BARE, "one_factor", FACTOR, MIRROR,
            Cure("break_symmetry", form={"anchored": True})),
    *family("factor_sign_by_school", FULL, "one_factor", f"{FACTOR} sd_school school",
            MIRROR, SCHOOLS,
            Cure("break_symmetry", form={"anchored": True}, faults=[SCHOOLS]),
            form={"schools": True}),
    *family("delayed_onset", BARE, "delays", "onset rate",
            fault("boundary", "onset", "declare_bound"),
            Cure("declare_bound", form={"declared": True})),
    *family("flat_log_scale", FULL, "clinics", "mu log_sd logit_z",
            fault("improper", "log_sd sd", "prior"), Cure("prior", form={"proper": True})),
    *family("empty_cell", BARE, "accidents", "log_rate",
            fault("improper", "log_rate rate", "prior"), Cure("prior", form={"proper": True})),
    *family("needless_inflation", FULL, "zero_inflated", "a b zi_logit",
            fault("heavy_tail", "zi_logit", "prior"), Cure("prior", form={"light": True})),
    *family("unit_mass", FULL, "house_prices", "base coef sigma",
            fault("small_steps", "", "tune"), Cure("tune", options={"adapt_mass_matrix": True}),
            options={"adapt_mass_matrix": False}, costly=True),
    *family("single_steps", BARE, "lifetimes", "shape scale trend",
            fault("small_steps", "", "tune run_longer"),
            Cure("tune", sampler=BARE),
            options={"target_accept_prob": 0.999, "max_tree_depth": 1}),
    *family("bioassay", BARE, "bioassay", "a b"),
    *family("covariance", FULL, "covariance", "mu sd L_corr"),
    *family("pumps", BARE, "pumps", "alpha beta theta"),
    *family("autoregression", FULL, "autoregression", "const rho tau"),
]
# fmt: on
