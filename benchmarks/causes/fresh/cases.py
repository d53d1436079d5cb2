"""The cases, model-labelled from their code, ArviZ's diagnostics and their draws."""

from .numpyro_cases import CASES as NUMPYRO
from .pymc_cases import CASES as PYMC
from .stan_cases import CASES as STAN

CASES = [*STAN, *NUMPYRO, *PYMC]
