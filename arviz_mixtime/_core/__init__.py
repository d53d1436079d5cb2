"""What every layer shares."""

from arviz_mixtime._core._arrays import Bools, Floats, Ints, cached_slices, tally, varying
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
from arviz_mixtime._core._notices import (
    MixtimeWarning,
    Notice,
    emit,
    listing,
    printable,
    problem_notice,
)
from arviz_mixtime._core._pickling import Public, PublicFields
from arviz_mixtime._core._ranks import (
    SORTED_AT_ONCE,
    normal_scores,
    score_at,
    sort_rows,
)
from arviz_mixtime._core._settings import (
    arviz_setting,
    check_precision,
    failure_probability,
    index_origin,
    interval_probability,
)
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
