"""The labels of the PyMC models, under nutpie and PyMC's own step methods."""

from ..case import Cure, family, fault

BUDS = "sd_orchard intercept b_pressure sigma"
ROWERS = "mu sd_rower sigma b_caffeine"
EIGHT_CHAINS = {"chains": 8}  # four too often land in the same one of two modes

ORCHARDS = fault("funnel", "sd_orchard", "non_centre")
RAW_PRESSURE = fault("ridge", "intercept b_pressure", "decorrelate")

# fmt: off
CASES = [
    *family("bail_judges", "nutpie", "bail_decisions", "mu sd_judge b_record leniency",
            fault("funnel", "sd_judge", "non_centre"),
            Cure("non_centre", form={"centred": False}, sampled="mu sd_judge b_record leniency_z")),
    *family("budburst_raw_pressure", "nutpie", "budburst", f"{BUDS} orchard",
            RAW_PRESSURE, ORCHARDS,
            Cure("non_centre", form={"centred": False}, sampled=f"{BUDS} orchard_z",
                 faults=[RAW_PRESSURE]),
            Cure("decorrelate", form={"origin": 1013}, faults=[ORCHARDS])),
    *family("brick_kilns", "pymc", "kiln_firings", "sd_kiln mu kiln_z tau",
            fault("funnel", "sd_kiln", "prior shorter_steps"),
            Cure("prior", form={"informed": True}),
            Cure("shorter_steps", options={"target_accept": 0.999})),
    *family("rowing_splits", "nutpie", "rowing_splits", f"{ROWERS} rower_z",
            fault("ridge funnel", "rower_z mu sd_rower", "centre"),
            Cure("centre", form={"centred": True}, sampled=f"{ROWERS} rower")),
    *family("tidal_constituents", "nutpie", "tides", "cosine sine datum sigma",
            fault("ridge", "cosine sine", "decorrelate prior"),
            Cure("decorrelate", form={"merged": True}),
            Cure("prior", form={"informed": True}), costly=True),
    *family("workers_and_firms", "nutpie", "two_way_wages", "worker firm sigma",
            fault("ridge", "worker firm", "decorrelate prior"),
            Cure("decorrelate", form={"anchored": True}), Cure("prior", form={"informed": True})),
    *family("turtle_sex_ratio", "metropolis", "hatchlings", "a b",
            fault("ridge", "a b", "decorrelate"), Cure("decorrelate", form={"origin": 29.2})),
    *family("oxygen_sag", "nutpie", "oxygen_sag", "decay aeration load sigma",
            fault("modes", "decay aeration load", "break_symmetry prior"),
            Cure("break_symmetry", form={"ordered": True}, sampled="decay excess load sigma"),
            Cure("prior", form={"informed": True}), options=EIGHT_CHAINS),
    *family("varve_dating", "pymc", "varve_dating", "offset level gain sigma",
            fault("modes", "offset", "better_start prior temper"),
            Cure("better_start", options={"initvals": {"offset": 58.0}, "init": "adapt_diag"}),
            Cure("prior", form={"informed": True})),
    *family("free_shipping_jump", "nutpie", "free_shipping", "threshold a jump",
            fault("boundary", "threshold", "smooth"), Cure("smooth", form={"smooth": True})),
    *family("sensor_gaps", "nutpie", "sensor_gaps", "a b scale missing",
            fault("heavy_tail", "missing", "prior"), Cure("prior", form={"nu": 7})),
    *family("bottling_no_burn_in", "metropolis", "bottle_fills", "mu night_shift tau",
            fault("burn_in", "", "drop_draws"), Cure("drop_draws", options={"drop": 1500}),
            options={"tune": 0, "draws": 4000}),
    *family("bicycles_brief_walk", "metropolis", "bike_counts", "a b alpha",
            fault("small_steps", "", "tune run_longer"),
            Cure("tune", options={"step": {}, "tune": 1000}),
            Cure("run_longer", options={"draws": 40000}),
            options={"draws": 3000, "step": {"scaling": 0.03, "tune_interval": 10**6}}),
    *family("litter_malformations", "nutpie", "litters", "a b kappa"),
    *family("otolith_growth", "nutpie", "otoliths", "L_inf k lead cv"),
    *family("minimum_wage_towns", "pymc", "minimum_wage", "tau_town tau mu town trend effect"),
    *family("signal_detection", "slice", "recognition", "d_prime criterion"),
    *family("wind_masts", "nutpie", "wind_speeds", "mu sd_mast mast_z shape b_winter"),
]
# fmt: on
