"""The arguments that public functions share, written once and filled into each `help()`."""

from collections.abc import Callable
from inspect import cleandoc
from string import Template
from typing import TypeVar

Function = TypeVar("Function", bound=Callable)

_SHARED = {
    "data": """
    data : object
        The draws: an InferenceData, DataTree, Dataset, DataArray, dict of arrays, array of shape
        (chain, draw, ...), data frame, path, or the result of CmdStanPy, PyStan, NumPyro,
        BlackJAX or emcee.""",
    "selection": """
    var_names : str or list of str, optional
        Variables to keep, or with a leading ``~`` to leave out.
    filter_vars : {None, "like", "regex"}
        Read `var_names` as names, substrings or regular expressions.
    group : str
        The group to read, where the data has groups.
    coords : mapping, optional
        Labels to keep, by dim.
    sample_dims : sequence of str, optional
        The names of the chain dim and the draw dim, or of the draw dim alone. By default they are
        chain and draw, or for data without those, ArviZ's ``rcParams["data.sample_dims"]``.
    chains : int or (int, str), optional
        For draws that come as one sequence, the number of chains in it: ``4`` if they lie end to
        end, or ``(4, "interleaved")`` if they take turns.
    columns : mapping, optional
        For a table, the roles of some columns, in place of those that the reader would choose, as
        in ``{"weight": "parameter"}``. The roles are ``"parameter"``, ``"statistic"``, ``"chain"``,
        ``"draw"``, ``"repeats"``, ``"importance"`` and ``"ignored"``.""",
    "sampled": """
    sampled : str, list of str or pymc.Model, optional
        The variables that the sampler moves, as opposed to those computed from them. Only they
        can be causes. By default they are inferred from the draws.""",
    "method": """
    method : {"calibrated", "certified", "contraction", "floor", "hsu", "hsu-combined"}
        How the intervals are found. The default's coverage is measured, not proved, and is lower
        than `ci_prob` on some models. The others are proved, and much wider. ``"floor"`` gives
        lower bounds alone: on t_mix of any sampler, and on t_relax of a reversible one in
        equilibrium. The rest need states that are a Markov chain, and a reversible one except for
        ``"contraction"``.
    discretiser : str, object, callable or mapping
        How draws are put into bins: ``"auto"``, ``"quantile"``, ``"uniform"`` or ``"states"``; an
        object from :mod:`arviz_mixtime.discretisers`; a function from one parameter's draws,
        all chains end to end, to a label for each; or a mapping from variable names to those.
    $ci_prob""",
    "ci_prob": """
    ci_prob : float or None
        The probability of each interval. None takes ArviZ's ``rcParams["stats.ci_prob"]``.""",
    "progressbar": """
    progressbar : bool
        Whether long work shows a bar in a terminal or notebook.""",
    "panels": """
    max_vars : int, optional
        The most parameters to show: by default 4, one for each of `ax`, or with a backend up to
        ArviZ's ``plot.max_subplots``. If there are more, a heading says that these are the slowest.
    ax : matplotlib.axes.Axes or array of them, optional
        Where to draw. By default, in a new figure.""",
    "output": """
    labeller : labeller, optional
        One of ArviZ's, to write the parameters' names. Mathematics that it adds is typeset.
    backend : {"matplotlib", "plotly", "bokeh"}, optional
        Draw with this library and return a PlotCollection. It needs ArviZ 1.
    plot_collection : PlotCollection, optional
        One to draw on and return, with as many panels as the plot has. It needs ArviZ 1.
    $progressbar
    **pc_kwargs
        For ``PlotCollection.wrap``, such as `figure_kwargs`. They need `backend`.""",
    "returns_panels": """
    Returns
    -------
    numpy.ndarray of matplotlib.axes.Axes, or PlotCollection
        One Axes for each parameter shown; a PlotCollection if `backend` or one was given.""",
    "warns": """
    Warns
    -----
    MixtimeWarning
        If chains are stuck, copied or cut short, if draws are invalid, or if they contradict
        what the method assumes. The message names the parameters.""",
}


def with_shared_docs(function: Function) -> Function:
    """Replace each ``$name`` in the function's docstring."""
    shared = {name: cleandoc(text) for name, text in _SHARED.items()}
    text = cleandoc(function.__doc__ or "")
    # A shared part may hold another.
    while "$" in text:
        text = Template(text).substitute(shared)
    function.__doc__ = text
    return function
