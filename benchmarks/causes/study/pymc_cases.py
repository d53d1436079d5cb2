"""The labels of the PyMC models, under nutpie, NumPyro and PyMC's own step methods."""

from ..case import Cure, family, fault

FORMULA = "Intercept year 1|site_sigma sigma"
LINE = "intercept slope variance"

SITES = fault("funnel", "1|site_sigma", "non_centre")
RAW_YEAR = fault("ridge", "Intercept year", "decorrelate")
BURN_IN = fault("burn_in", "", "drop_draws")
SMALL_STEPS = fault("small_steps", "", "tune run_longer")

# fmt: off
CASES = [
    *family("local_level", "nutpie", "local_level", "sigma_level sigma_obs level",
            fault("funnel", "sigma_level", "non_centre"),
            Cure("non_centre", form={"centred": False},
                 sampled="sigma_level sigma_obs innovations start")),
    *family("batting", "nutpie", "batting", "phi kappa_log theta",
            fault("funnel", "kappa_log kappa", "prior non_centre"),
            Cure("prior", form={"informed": True}, sampled="phi kappa theta")),
    *family("meta_analysis", "pymc", "meta_analysis", "mu tau theta",
            fault("funnel", "tau", "non_centre"),
            Cure("non_centre", form={"centred": False}, sampled="mu tau theta_offset")),
    *family("many_studies", "nutpie", "meta_analysis", "mu tau theta_offset",
            form={"centred": False, "studies": 16}),
    *family("three_labs", "pymc_numpyro", "three_labs", "mu tau lab_mean_offset sigma",
            fault("funnel", "tau", "prior shorter_steps centre"),
            Cure("prior", form={"tight": True})),
    *family("counties", "nutpie", "counties", "mu_a sigma_a a_offset b_floor sigma_y",
            fault("ridge", "a_offset mu_a sigma_a", "centre"),
            Cure("centre", form={"centred": True}, sampled="mu_a sigma_a a b_floor sigma_y")),
    *family("sites_raw_year", "nutpie", "formula", f"{FORMULA} 1|site", RAW_YEAR, SITES,
            Cure("decorrelate", form={"origin": 2008}, faults=[SITES]),
            Cure("non_centre", form={"centred": False}, sampled=f"{FORMULA} 1|site_offset",
                 faults=[RAW_YEAR]),
            form={"sd": 0.1}),
    *family("sites_distinct", "nutpie", "formula", f"{FORMULA} 1|site",
            form={"sd": 1.0, "origin": 2008}),
    *family("fires_by_year", "nutpie", "yearly_counts", "b0 b_year b_drought",
            fault("ridge", "b0 b_year", "decorrelate"), Cure("decorrelate", form={"origin": 2005})),
    *family("allometry", "pymc_numpyro", "allometry", "a b sigma",
            fault("ridge", "a b", "decorrelate"), Cure("decorrelate", form={"reference": 38.0}),
            costly=True),
    *family("two_legs", "slice", "two_legs", "a b_left b_right sigma",
            fault("ridge", "b_left b_right", "decorrelate prior"),
            Cure("decorrelate", form={"both": False}, sampled="a b_left sigma")),
    *family("oscillation", "nutpie", "oscillation", "omega amplitude sigma",
            fault("modes", "omega period", "better_start prior temper"),
            Cure("better_start", options={"start": {"omega": 2.2}})),
    *family("squared_signal", "pymc", "squared_signal", "field background sigma",
            fault("modes", "field", "break_symmetry prior temper"),
            Cure("break_symmetry", form={"positive": True})),
    *family("change_point", "nutpie", "change_point", "switchpoint early_rate late_rate",
            fault("boundary", "switchpoint", "smooth"), Cure("smooth", form={"smooth": True})),
    *family("monotone_doses", "pymc", "monotone_doses", "mu sigma",
            fault("boundary", "mu", "declare_bound"),
            Cure("declare_bound", form={"declared": True})),
    *family("flat_nu", "nutpie", "robust_line", "nu alpha beta sigma",
            fault("improper", "nu", "prior"), Cure("prior", form={"flat_nu": False}),
            form={"flat_nu": True}),
    *family("robust_line", "pymc_numpyro", "robust_line", "nu alpha beta sigma",
            form={"outliers": True}),
    *family("unseen_level", "nutpie", "unseen_level", "b sigma",
            fault("heavy_tail", "b", "prior"), Cure("prior", form={"light": True})),
    *family("undetected_well", "nutpie", "censored_groups", "mu sigma",
            fault("heavy_tail", "mu", "prior"), Cure("prior", form={"light": True})),
    *family("metropolis_unburnt", "metropolis", "calibration", LINE, BURN_IN,
            Cure("drop_draws", options={"drop": 1000}),
            options={"discard_tuned_samples": False, "keep_warmup": True, "draws": 3000}),
    *family("slice_untuned", "slice", "decay", "start rate background", BURN_IN,
            Cure("drop_draws", options={"drop": 100}),
            options={"tune": 0, "initvals": {"start": 1.0, "rate": 5.0, "background": 1.0}}),
    *family("warmup_joined", "nutpie", "calibration", LINE, BURN_IN,
            Cure("drop_draws", options={"drop": 300}), form={"level": 900.0},
            options={"keep_warmup": True, "tune": 300, "draws": 700}),
    *family("credit_metropolis", "metropolis", "credit", "intercept beta", SMALL_STEPS, BURN_IN,
            Cure("tune", sampler="pymc"), options={"tune": 0, "step": {"scaling": 0.03}}),
    *family("ratings", "nutpie", "ratings", "cutpoints beta"),
    *family("epidemic", "pymc", "epidemic", "growth level alpha"),
    *family("outlier_flags", "gibbs", "outlier_flags", "share outlier mu sigma"),
    *family("conversions", "slice", "conversions", "p"),
]
# fmt: on
