"""From selected draws to numbers: screening, estimating, and running that over many parameters."""

from arviz_mixtime._pipeline._block import Task, estimate_block, state_paths
from arviz_mixtime._pipeline._joint import compute_joint
from arviz_mixtime._pipeline._problems_met import chain_names, problems_met, stray_chains
from arviz_mixtime._pipeline._run import run
from arviz_mixtime._pipeline._score_matrix import (
    Scores,
    TooManyValuesError,
    read_scores,
    real_lengths,
)
from arviz_mixtime._pipeline._screen import RunLengths, Screened, screen, too_detailed_for_chance
from arviz_mixtime._pipeline._start import FALSE_BAD_START, chance_of_start
from arviz_mixtime._pipeline._tiles import labelled_blocks, run_lengths
