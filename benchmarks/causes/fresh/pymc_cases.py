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
            Cure("non_centre", form={"centred": False}, sampled=f"{CROSSOVER} switch_raw"),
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
    *family("shore_receivers", "nutpie", "beacon", "east north sigma",
            fault("modes", "north", "better_start prior break_symmetry temper"),
            Cure("better_start", options={"start": {"north": 12.0}}),
            Cure("prior", form={"side_known": True}), options=EIGHT_CHAINS),
    *family("homing_pigeons", "nutpie", "homing", "bearing kappa",
            fault("modes", "bearing", "break_symmetry prior"),
            Cure("break_symmetry", form={"turns": 1}), options=EIGHT_CHAINS),
    *family("otter_diet", "pymc", "otter_diet", "fish crab sigma",
            fault("boundary", "fish crab", "declare_bound"),
            Cure("declare_bound", form={"simplex": True}, sampled="diet sigma")),
    *family("imputed_positions", "nutpie", "gps_gaps", "offset drift scale position_unobserved",
            fault("heavy_tail", "position_unobserved", "prior"),
            Cure("prior", form={"cauchy": False})),
    *family("boiling_points", "metropolis", "boiling_points", "kelvin b tau",
            fault("burn_in", "", "drop_draws"), Cure("drop_draws", options={"drop": 3000}),
            options={"tune": 0, "draws": 8000}),
    *family("ward_infections", "pymc", "ward_infections", "log_rate",
            fault("small_steps", "", "tune run_longer"),
            Cure("tune", options={"step": {"scaling": 0.1, "tune": True}}),
            options={"method": "Metropolis", "step": {"scaling": 0.01}, "tune": 0, "draws": 3000}),
    *family("subscriber_churn", "nutpie", "churn", "mean_churn concentration"),
    *family("soil_carbon", "nutpie", "soil_carbon", "length height noise"),
    *family("coaching_mediation", "pymc", "mediation", "a b direct level tau"),
    *family("delivery_quartile", "slice", "delivery_times", "quartile b_distance rate"),
]
# fmt: on
