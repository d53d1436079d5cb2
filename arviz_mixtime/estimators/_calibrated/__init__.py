"""The default method, which docs/mathematics.md describes."""

from arviz_mixtime.estimators._calibrated._distance import distance_curve
from arviz_mixtime.estimators._calibrated._gap import one_step_times
from arviz_mixtime.estimators._calibrated._kernel import (
    bound_frozen_chains,
    calibrated,
    calibrated_kernel,
    too_few_draws,
)
from arviz_mixtime.estimators._calibrated._timescales import implied_timescales
