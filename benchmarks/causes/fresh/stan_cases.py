"""The labels of the Stan models."""

from ..case import Cure, family, fault

WOOD = "log_yield rise decline sd_herd precision"

# fmt: off
CASES = [
    *family("lactation_like_herds", "stan", "lactation", f"{WOOD} herd",
            fault("funnel", "sd_herd", "non_centre"),
            Cure("non_centre", form={"centred": False}, sampled=f"{WOOD} herd_raw"),
            form={"spread": 0.01}),
    *family("lactation_unlike_herds", "stan", "lactation", f"{WOOD} herd", form={"spread": 0.25}),
    *family("traffic_headways", "stan", "headways", "shortest log_rate b_rush",
            fault("boundary", "shortest", "declare_bound"),
            Cure("declare_bound", form={"declared": True})),
    *family("nest_disturbance", "stan", "nest_checks", "alpha b_cover first_day_excess fading",
            fault("improper", "fading", "prior"), Cure("prior", form={"flat": False})),
]
# fmt: on
