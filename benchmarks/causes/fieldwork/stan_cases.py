"""The labels of the Stan models."""

from ..case import Cure, family, fault

TRIANGLE = "log_ultimate run_off sd_calendar sigma"
TABLETS = "release half_life tau"

# fmt: off
CASES = [
    *family("loss_triangle", "stan", "loss_triangle", f"{TRIANGLE} shock",
            fault("funnel", "sd_calendar", "non_centre"),
            Cure("non_centre", form={"centred": False}, sampled=f"{TRIANGLE} shock_raw")),
    *family("lexical_decision", "stan", "lexical_decision", "alpha beta sigma shift",
            fault("boundary", "shift", "declare_bound"),
            Cure("declare_bound", form={"declared": True})),
    *family("tablets_in_the_cold", "stan", "tablet_stability", TABLETS,
            fault("improper", "half_life", "prior"), Cure("prior", form={"flat": False}),
            form={"half_life": 2000, "flat": True}),
    *family("tablets_in_the_heat", "stan", "tablet_stability", TABLETS,
            form={"half_life": 40, "flat": False}),
]
# fmt: on
