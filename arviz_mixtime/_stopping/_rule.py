"""The stopping rule as users see it."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from typing import Any

import xarray as xr

from arviz_mixtime._core import (
    Public,
    check_precision,
    emit,
    interval_probability,
    with_shared_docs,
)
from arviz_mixtime._stopping._monitor import Monitor, restore, save, saved_by_0_1, saved_by_0_2
from arviz_mixtime._stopping._pymc_callback import PymcCallback, given_layout
from arviz_mixtime.discretisers import Choice, States, assign
from arviz_mixtime.io import Chains, Columns


@with_shared_docs
class StoppingRule(Public):
    """Decide, batch by batch, when a run has pinned down how fast it mixes.

    The chains are pooled, and checked each time that their length doubles. The rule stops when
    every parameter has a narrow interval; constants are left out. It never stops before 1,000
    draws a chain and 4,000 in all. A stop says that a time is known, not that it is short or that
    the run has converged.

    Parameters
    ----------
    precision : float
        Stop when (upper − lower) / lower is below this. At 1 the bounds are within a factor of two.
    quantity : {"t_relax", "t_mix"}, optional
        What must be narrow. ``"t_relax"``, the default, needs the status ``ok``, and the
        finite-sample methods ask the precision of π⋆ too. ``"t_mix"`` is known far sooner in a
        large model, and is the default of ``"contraction"``. Being a whole number, it may be one
        draw wider than `precision` says.
    method : {"calibrated", "certified", "contraction", "hsu", "hsu-combined"}
        The default's coverage at the stop is measured, not proved. The others follow the paper's
        rule, which is proved where the states are fixed beforehand and form a Markov chain,
        reversible except for ``"contraction"``. They decide the same however the draws are cut
        into batches.
    discretiser : str, object, callable or mapping
        How draws are put into bins: ``"auto"``, ``"quantile"``, ``"uniform"`` or ``"states"``; an
        object from :mod:`arviz_mixtime.discretisers` other than ``Joint``; a function from one
        parameter's draws to a label for each; or a mapping from variable names to those.
    n_states : int, optional
        The values are states, and there are this many: the rule waits until it has seen them all.
        Without it, the proof says nothing of a run that stops with a state unseen, and a proved
        method warns of that when it stops.
    ci_prob : float or None
        The probability that a parameter's intervals hold at the stop. None takes ArviZ's
        ``rcParams["stats.ci_prob"]``.
    $selection

    See Also
    --------
    diagnose : Whether the finished run can be trusted, and how many more draws it needs.
    mixtime : The same intervals, for a run of fixed length.

    Examples
    --------
    >>> import numpy as np
    >>> import arviz_mixtime as azm
    >>> rng = np.random.default_rng(0)
    >>> rule = azm.StoppingRule(precision=0.5)
    >>> for _ in range(100):
    ...     if rule.update({"mu": rng.normal(size=(4, 250))}):
    ...         break
    >>> rule.stopped, rule.n_draws
    (True, 1000)
    >>> bool(rule.result["mu"].sel(diagnostic="t_relax_upper") < 1.5)
    True
    """

    def __init__(
        self,
        precision: float = 1.0,
        *,
        quantity: str | None = None,
        method: str = "calibrated",
        discretiser: Choice = "auto",
        n_states: int | None = None,
        ci_prob: float | None = 0.95,
        var_names: str | Sequence[str] | None = None,
        filter_vars: str | None = None,
        group: str = "posterior",
        coords: Mapping[str, Any] | None = None,
        sample_dims: str | Sequence[str] | None = None,
        chains: Chains = None,
        columns: Columns = None,
    ) -> None:
        check_precision(precision)
        selection = {
            "var_names": var_names,
            "filter_vars": filter_vars,
            "group": group,
            "coords": coords,
            "sample_dims": sample_dims,
            "chains": chains,
            "columns": columns,
        }
        discretiser = _checked_discretiser(discretiser, n_states)
        ci_prob = interval_probability(ci_prob)
        self._monitor = Monitor(float(precision), quantity, method, discretiser, ci_prob, selection)

    @property
    def stopped(self) -> bool:
        """Whether the rule has been met. Once true, it stays true."""
        return self._monitor.stopped

    @property
    def n_draws(self) -> int:
        """How many draws of each chain the rule has been fed."""
        return self._monitor.n_draws

    @property
    def result(self) -> xr.Dataset | None:
        """The intervals of the latest check, or None before the first.

        Each variable has its own dims and the dim ``diagnostic``, as from ``mixtime(...,
        by_chain=False)``. The attributes ``n_draws`` and ``n_chains`` say what the check saw. After
        the stop there are no more checks.
        """
        return deepcopy(self._monitor.result)

    def update(self, batch: Any) -> bool:
        """Take the next draws of every chain, and say whether to stop.

        Parameters
        ----------
        batch : object
            The draws since the last update, without tuning draws: an InferenceData, DataTree,
            Dataset, DataArray, dict of arrays, array of shape (chain, draw, ...), data frame, path
            or sampler's result. A flat array is one chain, and a number is one draw of it. From an
            emcee sampler the rule takes the steps that it has not yet seen. The batch is copied.

        Returns
        -------
        bool
            Whether the rule has been met, as :attr:`stopped` also says.

        Warns
        -----
        MixtimeWarning
            Once for each kind of problem that more draws are unlikely to mend.

        Raises
        ------
        ValueError
            If the batch does not continue the earlier ones. The rule is then as it was before.
            Also if a check finds more states than the method takes; the batch is then kept.

        See Also
        --------
        pymc_callback : Let ``pymc.sample`` feed the rule.
        """
        emit(self._monitor.take(batch))
        return self._monitor.stopped

    def pymc_callback(
        self, *, chains: int | None = None, cores: int | None = None
    ) -> Callable[..., None]:
        """Make a ``callback`` for one call of ``pymc.sample``, which it ends when the rule is met.

        ``draws`` becomes the most that a chain may take. Tuning draws do not count, and variables
        are judged as they appear in the posterior. Look at :attr:`stopped` afterwards; if it is
        true, the trace holds just the draws that the rule was fed, from all the chains.

        With ``cores=1`` the first chain, judged alone, sets the length for the others, and
        the verdict is on all of them together. If Ctrl-C cuts some short, it is on those that PyMC
        returns.

        Any callback makes PyMC 6 use its own NUTS in place of nutpie, its faster default. The
        manual's page on stopping has a recipe for nutpie.

        Parameters
        ----------
        chains, cores : int, optional
            The same as ``pymc.sample`` gets, which does not tell its callback. Left out, they are
            read from PyMC's call stack.

        Returns
        -------
        callable
            To pass to ``pymc.sample`` as ``callback``.

        Raises
        ------
        ValueError
            If the rule already holds draws, or only one of `chains` and `cores` is given.

        Warns
        -----
        MixtimeWarning
            During sampling: if it ends before the rule is met, if chains must wait for a core or
            are interrupted, and once for each kind of problem that more draws are unlikely to mend.

        See Also
        --------
        update : Feed the rule from any other sampler.

        Examples
        --------
        >>> rule = StoppingRule()
        >>> callback = rule.pymc_callback(chains=4, cores=4)
        >>> idata = pm.sample(50_000, chains=4, cores=4, callback=callback)  # doctest: +SKIP
        """
        return PymcCallback(self, given_layout(chains, cores))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_monitor": save(self._monitor)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state, monitor = dict(state), StoppingRule()._monitor
        saved = state.pop("_monitor") if "_monitor" in state else saved_by_0_1(state)
        if isinstance(saved, Monitor):
            # A callback in the same pickle of 0.2.0 holds this very object.
            monitor, saved = saved, saved_by_0_2(vars(saved))
        restore(monitor, saved, blank=StoppingRule()._monitor)
        vars(self).update(state, _monitor=monitor)

    def __repr__(self) -> str:
        return (
            f"<StoppingRule precision={self._monitor.precision} method={self._monitor.method!r} "
            f"n_draws={self.n_draws} stopped={self.stopped}>"
        )


def _checked_discretiser(choice: Choice, n_states: int | None) -> Choice:
    assign(choice, [], choice if isinstance(choice, Mapping) else [])
    if n_states is None:
        return choice
    if choice not in ("auto", "states"):
        raise ValueError(
            "n_states says that the values are states already, so it cannot go with another "
            "discretiser. Feed the states themselves, or declare them for one variable with "
            "discretiser={name: discretisers.States(n_states)}."
        )
    return States(n_states)
