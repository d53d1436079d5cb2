"""A run's results: their labels, stored form, ranking, display and export."""

from arviz_mixtime._results._columns import COLUMNS, ESS_COLUMNS, table_numbers, to_table
from arviz_mixtime._results._display import (
    ResultTable,
    footnote,
    format_bound,
    format_value,
    rounding,
)
from arviz_mixtime._results._export import check_destination, format_of, table_as, write_whole
from arviz_mixtime._results._labelled import (
    DIAGNOSTIC_DIM,
    FORMAT_VERSION,
    Results,
    attributes,
    refuse_name_clash,
    severity,
    slowest_first,
    slowest_shown,
    status_flags,
)
from arviz_mixtime._results._stored import as_stored, draws_only, read_stored, with_repeat_counts
