"""The labels of the Stan models."""

from ..case import Cure, family, fault

RICKER = "mu_a sd_a b sigma"
TWINS = "mu var_a var_c var_e"

# fmt: off
CASES = [
    *family("salmon_alike", "stan", "salmon_stocks", f"{RICKER} a",
            fault("funnel", "sd_a", "non_centre"),
            Cure("non_centre", form={"centred": False}, sampled=f"{RICKER} a_raw"),
            form={"spread": 0.05}),
    *family("salmon_distinct", "stan", "salmon_stocks", f"{RICKER} a", form={"spread": 0.6}),
    *family("twins_shared_home", "stan", "twins", TWINS,
            form={"genes": 0.4, "home": 0.4, "declared": True}),
    *family("twins_unbounded_variance", "stan", "twins", TWINS,
            fault("boundary", "var_c path_c", "declare_bound"),
            Cure("declare_bound", form={"declared": True}),
            form={"genes": 0.6, "home": 0.0, "declared": False}),
    *family("travel_no_reference", "stan", "travel_modes", "beta",
            fault("ridge", "beta", "decorrelate prior"),
            Cure("decorrelate", form={"reference": True}),
            Cure("prior", form={"prior_sd": 0.5}), options={"num_samples": 2000}, costly=True),
    *family("mites_clumped", "stan", "nest_mites", "alpha beta phi", form={"clumped": True}),
    *family("mites_flat_dispersion", "stan", "nest_mites", "alpha beta phi",
            fault("improper", "phi overdispersion", "prior"), Cure("prior", form={"flat": False}),
            form={"clumped": False, "flat": True, "nests": 15}),
]
# fmt: on
