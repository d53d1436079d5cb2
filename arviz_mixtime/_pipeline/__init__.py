"""From selected draws to numbers: screening, estimating, and running that over many parameters."""

from arviz_mixtime._pipeline._blocks import labelled_blocks, n_parameters, run_lengths
from arviz_mixtime._pipeline._estimation import UNBOUNDED_FACTOR, Task, estimate_block, state_paths
from arviz_mixtime._pipeline._joint import compute_joint
from arviz_mixtime._pipeline._notices import chain_names, problems_met, stray_chains
from arviz_mixtime._pipeline._score_matrix import (
    MOST_VALUES,
    Scores,
    read_scores,
    real_lengths,
    rows_needed,
)
from arviz_mixtime._pipeline._screen import RunLengths, Screened, screen, too_detailed_for_chance
from arviz_mixtime._pipeline._selection import estimate_selection
from arviz_mixtime._pipeline._start import FALSE_BAD_START, has_bad_start, start_p_value
from arviz_mixtime._pipeline._threads import map_in_order, one_blas_thread, progress
