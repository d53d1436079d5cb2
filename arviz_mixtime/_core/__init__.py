"""What every layer shares."""

from arviz_mixtime._core._arguments import (
    check_precision,
    failure_probability,
    interval_probability,
)
from arviz_mixtime._core._arrays import Bools, Floats, Ints, cached_slices, tally, varying
from arviz_mixtime._core._arviz_settings import arviz_setting, index_origin
from arviz_mixtime._core._docstrings import with_shared_docs
from arviz_mixtime._core._estimate import (
    COLUMN,
    DIAGNOSTICS,
    Estimate,
    Interval,
    blank,
    decay_steps,
    reciprocal,
    spectral_t_mix,
    tabulate,
    unbound,
    widen,
)
from arviz_mixtime._core._normal_scores import (
    SORTED_AT_ONCE,
    SortedRows,
    normal_scores,
    score_at,
    sort_rows,
)
from arviz_mixtime._core._notices import MixtimeWarning, Notice, emit, listing, printable
from arviz_mixtime._core._pickling import Public, PublicFields
from arviz_mixtime._core._state_paths import (
    MAX_STATES,
    Paths,
    chain_visit_counts,
    check_state_count,
    pair_counts,
    relabel,
    to_paths,
    visit_counts,
)
from arviz_mixtime._core._status import Status, badness, worst_status
from arviz_mixtime._core._wording import problem_notice
