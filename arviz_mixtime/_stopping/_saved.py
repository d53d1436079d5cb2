"""What a pickle holds of a rule: plain data, which each release's own form is turned into."""

from dataclasses import fields
from typing import Any

from arviz_mixtime._stopping._criteria import Measured
from arviz_mixtime._stopping._monitor import Monitor

Saved = dict[str, Any]


def save(monitor: Monitor) -> Saved:
    history, criterion = monitor._history, monitor._criterion
    return {
        "settings": {one.name: getattr(monitor, one.name) for one in fields(monitor)},
        "n_checked": monitor.n_checked,
        "stopped": monitor.stopped,
        "result": monitor.result,
        "kinds_noted": sorted(monitor._kinds_noted),
        "kept": criterion._kept if isinstance(criterion, Measured) else None,
        **_draws_in(history),
    }


def restore(monitor: Monitor, saved: Saved, blank: Monitor) -> None:
    """Fill `monitor`. The settings and selection keys that `saved` lacks are those of `blank`."""
    settings = save(blank)["settings"] | saved["settings"]
    settings["selection"] = blank.selection | settings["selection"]
    Monitor.__init__(monitor, **settings)
    monitor.n_checked, monitor.stopped = saved["n_checked"], saved["stopped"]
    monitor.result, monitor._kinds_noted = saved["result"], set(saved["kinds_noted"])
    if isinstance(monitor._criterion, Measured):
        monitor._criterion._kept = saved["kept"]
    history = monitor._history
    history.n_draws, history.known_names = saved["n_draws"], saved["known_names"]
    history._layout, history._dims = saved["layout"], saved["dims"]
    history._buffers, history._takes_bare_arrays = dict(saved["draws"]), saved["takes_bare_arrays"]


def from_0_2(monitor: Saved) -> Saved:
    """`monitor` has the attributes of that release's Monitor."""
    settings = ("precision", "quantity", "method", "discretiser", "ci_prob", "selection")
    return {
        "settings": {name: monitor[name] for name in settings},
        **{name: monitor[name] for name in ("n_checked", "stopped", "result")},
        "kinds_noted": monitor["_kinds_noted"],
        "kept": vars(monitor["_criterion"]).get("_kept"),
        **_draws_in(monitor["_history"]),
    }


def from_0_1(rule: Saved) -> Saved:
    """Take that release's own attributes out of `rule`."""
    attrs, history = rule.pop("_attrs"), rule.pop("_history")
    del rule["_criterion"]
    return {
        "settings": {
            "precision": attrs["precision"],
            "ci_prob": attrs["ci_prob"],
            "method": rule.pop("_method"),
            "discretiser": rule.pop("_discretiser"),
            "selection": history.selection,
        },
        "n_checked": rule.pop("_checked"),
        "stopped": rule.pop("_stopped"),
        "result": rule.pop("_result"),
        "kinds_noted": rule.pop("_warned"),
        # Its t_mix had another meaning, so its intervals must not pass into a new result.
        "kept": None,
        **_draws_in(history),
    }


def _draws_in(history: Any) -> Saved:
    """The History of both releases has these attributes too."""
    return {
        "n_draws": history.n_draws,
        "known_names": history.known_names,
        "layout": history._layout,
        "dims": history._dims,
        # The rest of a buffer is memory that was never written.
        "draws": {name: one[:, : history.n_draws] for name, one in history._buffers.items()},
        "takes_bare_arrays": history._takes_bare_arrays,
    }
