"""The labels of the PyMC models, under nutpie and PyMC's own step methods."""

from ..case import Cure, family, fault

ANIMAL = "sd_additive sd_residual mu b_male"
GAUGE = "tau_part tau_repeat tau_day mu part"
PRODUCTION = "elasticity sd_industry log_tfp sigma"
METERS = "mu_home sd_home b_cold sigma"
RHYTHM = "amplitude phase mu_mesor sd_mesor sigma"
EIGHT_CHAINS = {"chains": 8}  # four too often land in the same one of two modes

INDUSTRIES = fault("funnel", "sd_industry", "non_centre")
RAW_INPUTS = fault("ridge", "log_tfp elasticity", "decorrelate")
SIGN = fault("modes", "amplitude phase peak_hour", "break_symmetry prior")
SUBJECTS = fault("funnel", "sd_mesor", "non_centre")

# fmt: off
CASES = [
    *family("animal_model", "nutpie", "animal_model", f"{ANIMAL} breeding_value",
            fault("funnel", "sd_additive", "non_centre"),
            Cure("non_centre", form={"centred": False}, sampled=f"{ANIMAL} z")),
    *family("gauge_precisions", "pymc", "gauge_study", f"{GAUGE} day",
            fault("funnel", "tau_day", "non_centre prior"),
            Cure("non_centre", form={"centred": False}, sampled=f"{GAUGE} day_z",
                 faults=[fault("funnel", "tau_day", "shorter_steps prior")]),
            Cure("prior", form={"informed": True})),
    *family("three_greenhouses", "nutpie", "seed_trays", "sd_house intercept house_z b_primed",
            fault("funnel", "sd_house", "prior shorter_steps"),
            Cure("prior", form={"informed": True}),
            Cure("shorter_steps", options={"target_accept": 0.99})),
    *family("cobb_douglas", "nutpie", "production", f"{PRODUCTION} industry",
            INDUSTRIES, RAW_INPUTS,
            Cure("non_centre", form={"centred": False}, sampled=f"{PRODUCTION} industry_z",
                 faults=[RAW_INPUTS]),
            Cure("decorrelate", form={"demeaned": True}, faults=[INDUSTRIES])),
    *family("arrhenius", "pymc", "arrhenius", "log_A activation_energy sigma",
            fault("ridge", "log_A activation_energy", "decorrelate"),
            Cure("decorrelate", form={"about_middle": True})),
    *family("household_meters", "nutpie", "household_meters", f"{METERS} home_z",
            fault("ridge funnel", "home_z mu_home sd_home", "centre"),
            Cure("centre", form={"centred": True}, sampled=f"{METERS} home")),
    *family("gompertz_raw_age", "slice", "pensioner_deaths", "level ageing",
            fault("ridge", "level ageing", "decorrelate"),
            Cure("decorrelate", form={"origin": 79})),
    *family("symptom_classes", "nutpie", "symptom_classes", "class_share item_logit",
            fault("modes", "item_logit class_share item_p", "break_symmetry prior"),
            Cure("break_symmetry", form={"ordered": True}),
            Cure("prior", form={"informed": True}), options=EIGHT_CHAINS),
    *family("emission_line", "nutpie", "emission_line", "position height width continuum noise",
            fault("modes", "position", "better_start prior temper"),
            Cure("better_start", options={"start": {"position": 65.0}}),
            Cure("prior", form={"located": True}), options=EIGHT_CHAINS),
    *family("cortisol_rhythm", "nutpie", "cortisol_rhythm", f"{RHYTHM} mesor", SIGN, SUBJECTS,
            Cure("break_symmetry", form={"positive": True}, faults=[SUBJECTS]),
            Cure("prior", form={"informed": True}, faults=[SUBJECTS]),
            Cure("non_centre", form={"centred": False}, sampled=f"{RHYTHM} mesor_z",
                 faults=[SIGN]),
            options=EIGHT_CHAINS),
    *family("negative_background", "pymc", "dicentrics", "background linear quadratic",
            fault("boundary", "background", "declare_bound"),
            Cure("declare_bound", form={"declared": True})),
    *family("chess_flat_strengths", "nutpie", "chess_club", "strength",
            fault("improper ridge", "strength", "prior decorrelate"),
            Cure("prior", form={"flat": False}), Cure("decorrelate", form={"reference": True})),
    *family("vaccine_no_cases", "nutpie", "vaccine_trial", "log_rate log_ratio",
            fault("heavy_tail", "log_ratio", "prior"), Cure("prior", form={"cauchy": False})),
    # The transient is too brief for R-hat, but it widens the spread of sigma more than tenfold.
    *family("gravity_tuning_kept", "metropolis", "trade_flows", "constant b sigma",
            fault("burn_in", "", "drop_draws"), Cure("drop_draws", options={"drop": 1000}),
            options={"draws": 2000, "discard_tuned_samples": False, "keep_warmup": True}),
    *family("ringed_dippers", "nutpie", "ringed_dippers", "survival recapture"),
    *family("engel_curve", "pymc", "food_share", "tau_region mu region b_income precision"),
    *family("supernovae", "nutpie", "supernovae", "H0 alpha beta scatter"),
    *family("field_goals", "nutpie", "field_goals", "mu_skill sd_skill skill_z b_yards"),
    *family("blood_groups", "slice", "blood_groups", "allele"),
]
# fmt: on
