"""What samplers call their own statistics, and ArviZ's names for them."""

from collections.abc import Mapping
from typing import Any

# No parameter can have one of these names.
STAN_STATS = {
    "lp__": "lp",
    "accept_stat__": "acceptance_rate",
    "stepsize__": "step_size",
    "treedepth__": "tree_depth",
    "n_leapfrog__": "n_steps",
    "divergent__": "diverging",
    "n_divergent__": "diverging",
    "energy__": "energy",
    "int_time__": "int_time",
}

# From nutpie, PyMC 3, NumPyro, BlackJAX and Turing.
_OTHER_NAMES = {
    "lp": ("logp", "model_logp", "logdensity", "log_density", "log_prob"),
    "diverging": ("divergent", "is_divergent", "numerical_error"),
    "energy": ("hamiltonian_energy",),
    "tree_depth": ("depth", "treedepth", "num_trajectory_expansions"),
    "n_steps": ("tree_size", "num_steps", "num_integration_steps", "n_leapfrog"),
    "reached_max_treedepth": ("maxdepth_reached", "reached_max_tree_depth"),
    "acceptance_rate": ("mean_tree_accept", "accept_prob", "accept_stat"),
    "step_size": ("stepsize", "adapt_state.step_size"),
    "accepted": ("is_accepted",),
    "elapsed_time": ("perf_counter_diff",),
}
STANDARD_NAMES = STAN_STATS | {
    name: standard for standard, names in _OTHER_NAMES.items() for name in (standard, *names)
}
# These hold minus the log density: NumPyro's, and Cobaya's.
_MINUS_LP = ("potential_energy", "minuslogpost")


def stan_spelling(name: str) -> str:
    """Spell Stan's own columns as Stan does, since a database or spreadsheet may change case."""
    return name.lower() if name.lower() in STAN_STATS else name


def with_standard_names(stats: Mapping[Any, Any]) -> dict[Any, Any]:
    """Rename the statistics that ArviZ has a name for, unless that name is taken."""
    named: dict[Any, Any] = {}
    for name, values in stats.items():
        standard = "lp" if name in _MINUS_LP else STANDARD_NAMES.get(name, name)
        if standard in stats or standard in named or values.dtype.kind not in "biuf":
            named[name] = values
        else:
            named[standard] = -1.0 * values if name in _MINUS_LP else values
    return named
