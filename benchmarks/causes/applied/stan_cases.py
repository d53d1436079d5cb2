"""The labels of the Stan models."""

from ..case import Cure, family, fault

POLL = "b_0 b_vote sigma_state sigma_age z_age"
WEIBULL = "log_rate log_hr shape"

# fmt: off
CASES = [
    *family("poll_centred", "stan", "poll", f"{POLL} a_state",
            fault("funnel", "sigma_state", "non_centre"),
            Cure("non_centre", form={"centred": False}, sampled=f"{POLL} z_state"),
            form={"centred": True}),
    *family("poll_noncentred", "stan", "poll", f"{POLL} z_state", form={"centred": False}),
    *family("garch_rejecting", "stan", "garch", "mu omega arch garch",
            fault("boundary", "arch garch", "declare_bound"),
            Cure("declare_bound", form={"declared": True}), form={"declared": False}),
    *family("weibull_registry", "stan", "survival", WEIBULL),
    *family("weibull_no_deaths", "stan", "survival", WEIBULL, fault("improper", "log_hr", "prior"),
            Cure("prior", form={"flat": False}), form={"flat": True, "rare_subtype": True}),
    *family("weibull_years_since_1900", "stan", "survival", WEIBULL,
            fault("ridge", "log_rate log_hr", "decorrelate"),
            Cure("decorrelate", form={"origin": 2012}), form={"origin": 1900}, costly=True),
]
# fmt: on
