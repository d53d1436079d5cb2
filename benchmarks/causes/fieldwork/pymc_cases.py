"""The labels of the PyMC models, under nutpie and PyMC's own step methods."""

from ..case import Cure, family, fault

CROSSOVER = "tau_within tau_between tau_switch mu subject formulation"
OXIDE = "target sd_lot sd_site"
HOUSES = "intercept b_built b_area sd_street sigma"
EIGHT_CHAINS = {"chains": 8}  # four too often land in the same one of two modes

STREETS = fault("funnel", "sd_street", "non_centre")
RAW_YEAR = fault("ridge", "intercept b_built", "decorrelate")

# fmt: off
CASES = [
    *family("turnout_cells", "nutpie", "turnout", "b sd_cell cell",
            fault("funnel", "sd_cell", "non_centre"),
            Cure("non_centre", form={"centred": False}, sampled="b sd_cell cell_raw")),
    *family("bioequivalence", "pymc", "bioequivalence", f"{CROSSOVER} switch",
            fault("funnel", "tau_switch", "non_centre prior"),
            Cure("non_centre", form={"centred": False}, sampled=f"{CROSSOVER} switch_raw",
                 faults=[fault("funnel", "tau_switch", "shorter_steps prior")]),
            Cure("prior", form={"informed": True})),
    *family("wafer_lots", "nutpie", "wafers", f"{OXIDE} lot_raw",
            fault("ridge funnel", "lot_raw target sd_lot", "centre"),
            Cure("centre", form={"centred": True}, sampled=f"{OXIDE} lot")),
    *family("house_prices", "nutpie", "house_prices", f"{HOUSES} street", STREETS, RAW_YEAR,
            Cure("non_centre", form={"centred": False}, sampled=f"{HOUSES} street_raw",
                 faults=[RAW_YEAR]),
            Cure("decorrelate", form={"demeaned": True}, faults=[STREETS])),
    *family("rating_curve", "nutpie", "rating_curve", "datum exponent log_c sigma",
            fault("ridge", "datum exponent log_c", "decorrelate prior"),
            Cure("decorrelate", form={"pivoted": True},
                 sampled="datum log_slope log_typical sigma"),
            Cure("prior", form={"surveyed": True})),
    *family("headache_diary", "metropolis", "headaches", "intercept b_pressure b_sleep",
            fault("ridge", "intercept b_pressure", "decorrelate"),
            Cure("decorrelate", form={"origin": 101.3}), options={"draws": 3000}),
    *family("shares_of_the_day", "pymc_numpyro", "time_use", "intercept b sigma",
            fault("ridge", "intercept b", "decorrelate prior"),
            Cure("decorrelate", form={"intercept": False}, sampled="b sigma"),
            Cure("prior", form={"prior_sd": 0.5}), options={"draws": 3000}, costly=True),
    *family("shore_receivers", "nutpie", "beacon", "east north sigma",
            fault("modes", "north", "better_start prior break_symmetry temper"),
            Cure("better_start", options={"start": {"north": 12.0}}),
            Cure("break_symmetry", form={"one_side": True}),
            Cure("prior", form={"informed": True}), options=EIGHT_CHAINS),
    *family("homing_pigeons", "nutpie", "homing", "bearing kappa",
            fault("modes", "bearing", "break_symmetry prior"),
            Cure("break_symmetry", form={"one_turn": True}),
            Cure("prior", form={"informed": True}), options=EIGHT_CHAINS),
    *family("otter_diet", "pymc", "otter_diet", "fish crab sigma",
            fault("boundary", "fish crab", "declare_bound"),
            Cure("declare_bound", form={"simplex": True}, sampled="diet sigma")),
    *family("imputed_positions", "nutpie", "gps_gaps", "offset drift scale position_unobserved",
            fault("heavy_tail", "position_unobserved", "prior"),
            Cure("prior", form={"cauchy": False})),
    *family("boiling_points", "metropolis", "boiling_points", "intercept b tau",
            fault("burn_in", "", "drop_draws"), Cure("drop_draws", options={"drop": 2000}),
            options={"tune": 0, "draws": 5000}),
    *family("ward_infections", "metropolis", "ward_infections", "log_rate",
            fault("small_steps", "", "tune run_longer"), fault("burn_in", "", "drop_draws"),
            Cure("tune", options={"tune": 1000}), Cure("run_longer", options={"draws": 40000}),
            options={"step": {"scaling": 0.03}, "tune": 0, "draws": 2000}),
    *family("subscriber_churn", "nutpie", "churn", "mean_churn concentration"),
    *family("soil_carbon", "nutpie", "soil_carbon", "length height noise"),
    *family("coaching_mediation", "pymc", "mediation", "a b direct level tau"),
    *family("delivery_quartile", "slice", "delivery_times", "quartile b_distance rate"),
]
# fmt: on
