"""The plots. Each is described once as a `Picture`, which `Output` draws on any backend."""

from arviz_mixtime.plots._bottleneck import bottleneck, plot_bottleneck
from arviz_mixtime.plots._curves import (
    curves,
    distance,
    evolution,
    plot_distance,
    plot_evolution,
    plot_timescales,
    timescales,
)
from arviz_mixtime.plots._forest import Intervals, forest, plot_mixtime
from arviz_mixtime.plots._matplotlib import as_png
from arviz_mixtime.plots._parameters import Selection, refuse_joint
from arviz_mixtime.plots._picture import UNJUDGED, Picture
from arviz_mixtime.plots._transitions import plot_transitions, transitions
