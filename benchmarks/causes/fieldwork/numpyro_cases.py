"""The labels of the NumPyro models."""

from ..case import Cure, family, fault

BARE, FULL = "numpyro", "numpyro_fields"
DEMAND = "elasticity share sd_week sigma"

SEGMENTS = fault("modes", "elasticity share", "break_symmetry prior")
WEEKS = fault("funnel", "sd_week", "non_centre")

# fmt: off
CASES = [
    *family("marker_effects", FULL, "markers", "var_marker effect sigma mu",
            fault("funnel", "var_marker", "non_centre"),
            Cure("non_centre", form={"centred": False}, sampled="var_marker effect_raw sigma mu")),
    *family("western_blots", BARE, "western_blots", "sd_gel treatment mu gel_raw sigma",
            fault("funnel", "sd_gel", "prior shorter_steps"),
            Cure("prior", form={"informed": True}),
            Cure("shorter_steps", options={"target_accept_prob": 0.999})),
    *family("shopper_segments", BARE, "shoppers", f"{DEMAND} week", SEGMENTS, WEEKS,
            Cure("break_symmetry", form={"ordered": True}, faults=[WEEKS]),
            Cure("prior", form={"informed": True}, faults=[WEEKS]),
            Cure("non_centre", form={"centred": False}, sampled=f"{DEMAND} week_raw",
                 faults=[SEGMENTS])),
    *family("stays_shallow_trees", FULL, "hospital_stays", "a b shape",
            fault("small_steps", "", "tune run_longer"),
            Cure("tune", options={"target_accept_prob": 0.8, "max_tree_depth": 10}),
            options={"target_accept_prob": 0.999, "max_tree_depth": 2}),
    *family("leaf_cover", BARE, "leaf_cover", "a b precision"),
    *family("radiologists", FULL, "radiologists", "mean precision d_prime criterion"),
    *family("aftershocks", BARE, "aftershocks", "background branching decay"),
]
# fmt: on
