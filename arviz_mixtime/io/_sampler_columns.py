"""Stan's names for the sampler's own columns, and ArviZ's names for them."""

ARVIZ_NAMES = {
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
