"""The labels of the NumPyro models."""

from ..case import Cure, family, fault

BARE, FULL = "numpyro", "numpyro_fields"
OCCUPANCY = "a_occupancy b_forest p_detect"

# fmt: off
CASES = [
    *family("occupancy", BARE, "occupancy", OCCUPANCY, form={"common": False}),
    *family("occupancy_everywhere", FULL, "occupancy", OCCUPANCY,
            fault("heavy_tail", "a_occupancy", "prior"), Cure("prior", form={"cauchy": False}),
            form={"common": True, "cauchy": True}),
    *family("errors_in_both", BARE, "noisy_predictor", "x_true a b scatter y_true",
            fault("funnel", "scatter", "non_centre"),
            Cure("non_centre", form={"centred": False}, sampled="x_true a b scatter z")),
    *family("age_period_cohort", FULL, "age_period_cohort", "b0 b_age b_period b_cohort",
            fault("ridge", "b_age b_period b_cohort", "decorrelate prior"),
            Cure("decorrelate", form={"cohort": False}, sampled="b0 b_age b_period"),
            costly=True),
    *family("hidden_regimes", FULL, "regimes", "means stay sigma",
            fault("modes", "means stay", "break_symmetry"),
            Cure("break_symmetry", form={"ordered": True}), form={"ordered": False}),
    *family("arma", FULL, "arma", "mu phi theta sigma"),
]
# fmt: on
