"""The labels of the NumPyro models."""

from ..case import Cure, family, fault

BARE, FULL = "numpyro", "numpyro_fields"

# fmt: off
CASES = [
    *family("conjoint_shared_taste", FULL, "conjoint", "mean sd noise worth",
            fault("funnel", "sd", "non_centre"),
            Cure("non_centre", form={"centred": False}, sampled="mean sd noise worth_decentered")),
    *family("stroop_pilot", BARE, "stroop_pilot", "mu effect tau z sigma",
            fault("funnel", "tau", "prior shorter_steps"),
            Cure("prior", form={"informed": True}),
            Cure("shorter_steps", options={"target_accept_prob": 0.999})),
    *family("under_reporting", FULL, "notifications", "share_reported incidence b_poverty",
            fault("ridge", "incidence share_reported", "decorrelate prior"),
            Cure("decorrelate", form={"product": True},
                 sampled="share_reported reported_rate b_poverty"),
            Cure("prior", form={"audited": True}), costly=True),
    *family("tobit_fixed_step", FULL, "hours_worked", "a b sigma",
            fault("small_steps", "", "tune run_longer"),
            Cure("tune", options={"adapt_step_size": True}),
            options={"step_size": 0.003, "adapt_step_size": False, "adapt_mass_matrix": False,
                     "max_tree_depth": 4}),
    *family("email_campaigns", BARE, "email_campaigns", "mu tau logit_decentered"),
    *family("line_transects", FULL, "line_transects", "reach density"),
]
# fmt: on
