"""The methods whose intervals have a finite-sample proof, and the paper's point estimators."""

from arviz_mixtime.estimators._proved._certified import certified, certified_kernel
from arviz_mixtime.estimators._proved._contraction import contraction, contraction_kernel
from arviz_mixtime.estimators._proved._floor import floor, floor_kernel
from arviz_mixtime.estimators._proved._hsu import (
    Algorithm1Result,
    algorithm1,
    hsu,
    hsu_combined,
    hsu_combined_kernel,
    hsu_kernel,
)
from arviz_mixtime.estimators._proved._point_estimates import PointEstimate, plug_in, skipped
