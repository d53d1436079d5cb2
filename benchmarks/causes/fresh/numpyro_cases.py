"""The labels of the NumPyro models."""

from ..case import Cure, family, fault

BARE, FULL = "numpyro", "numpyro_fields"
STORES = "mu_base sd_base mu_price sd_price base"

# fmt: off
CASES = [
    *family("fay_herriot", FULL, "small_areas", "a b model_variance poverty",
            fault("funnel", "model_variance", "non_centre"),
            Cure("non_centre", form={"centred": False}, sampled="a b model_variance poverty_z")),
    *family("price_elasticities", BARE, "store_elasticities", f"{STORES} elasticity",
            fault("funnel", "sd_price", "non_centre"),
            Cure("non_centre", form={"centred": False}, sampled=f"{STORES} elasticity_z")),
    *family("lee_carter", BARE, "lee_carter", "age_profile age_response period_index sigma",
            fault("modes", "age_response period_index", "break_symmetry prior"),
            Cure("break_symmetry", form={"positive": True}),
            Cure("prior", form={"informed": True})),
    *family("used_cars_no_metric", FULL, "used_cars", "a b sigma",
            fault("small_steps", "", "tune run_longer"),
            Cure("tune", options={"adapt_mass_matrix": True}),
            options={"adapt_mass_matrix": False}),
    *family("incubation_windows", FULL, "incubation", "mu b_older sigma"),
    *family("hormone_correlations", BARE, "hormone_pairs", "mu sd L"),
]
# fmt: on
