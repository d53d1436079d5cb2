"""A diagnosis as HTML: the report's page, and a notebook's display. Users' text is escaped."""

from base64 import b64encode
from collections.abc import Iterable, Mapping
from html import escape
from importlib.resources import files
from string import Template
from textwrap import shorten
from typing import Any

import numpy as np
import pandas as pd

from arviz_mixtime import plots
from arviz_mixtime._core import listing
from arviz_mixtime._diagnose import Diagnosis
from arviz_mixtime._results import Results, footnote, format_bound, format_value
from arviz_mixtime.discretisers import Choice

_MEASURED = "The intervals' coverage is measured in studies, not proved."
_N_PANELS = 4
_DPI, _CSS_PIXELS_PER_INCH = 150, 110
# More rows than the second figure would make the page slow to open and too large to send.
_OPEN_ROWS, _MOST_ROWS = 30, 20_000
_WITH_ENDS = {"t_mix": "Mixing time", "t_relax": "Relaxation time", "gap": "Gap"}
_PLAIN = {"pi_min": "π⋆", "ess_bulk": "Bulk ESS", "ess_tail": "Tail ESS", "r_hat": "R-hat"}


def notebook_display(diagnosis: Diagnosis) -> str:
    """The verdict, the cure and the picture, with the rest folded away."""
    rest = diagnosis.sections()
    # With no cause there is no cure, and then the problems say what to try.
    titles = ("Cure", "Cost") if diagnosis.causes else ("Problems", "Cost")
    leading = {title: rest.pop(title, []) for title in titles}
    colour = "#d55e00" if diagnosis.problems else "#0072b2"
    # The classes keep a notebook from reading a $ in a name as mathematics.
    return (
        '<div class="tex2jax_ignore mathjax_ignore" style="max-width: 66rem">'
        f'<p style="border-left: 4px solid {colour}; padding: 0.4em 0.8em; font-size: 1.1em">'
        f"{escape(diagnosis.verdict)}</p>{_sections(leading, 'h4')}{_bottleneck(diagnosis)}"
        '<details><summary style="cursor: pointer; display: list-item">Details</summary>'
        f"{_sections(rest, 'h4')}</details></div>"
    )


def page(
    diagnosis: Diagnosis,
    results: Results,
    discretiser: Choice,
    sources: list[str],
    selection: Mapping[str, Any],
) -> str:
    attrs, sections = results.attrs, diagnosis.sections()
    settings = {**selection, **{name: attrs[name] for name in ("method", "discretiser", "ci_prob")}}
    used = ", ".join(f"{name} = {value}" for name, value in settings.items() if value is not None)
    limits = sections.pop("Limits", [])
    leading = {title: sections.pop(title, []) for title in ("Cause", "Cure", "Cost")}
    said = [line for lines in sections.values() for line in lines]
    sections["Warnings"] = [one.message for one in results.notices if one.message not in said]
    template = Template(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    return template.substitute(
        _plots(results, discretiser),
        title=escape("Mixing times" + (f" of {listing(sources, 2)}" if sources else "")),
        tone="faulty" if diagnosis.problems else "sound",
        verdict=escape(diagnosis.verdict),
        cause=_sections(leading, "h2"),
        bottleneck=_bottleneck(diagnosis),
        details=_sections(sections, "h2"),
        footnote=escape(footnote(attrs)),
        table=_table(diagnosis, results),
        limits=_bullets([attrs.get("guarantee", _MEASURED), *limits]),
        made_by=escape(f"arviz_mixtime {attrs['version']}, with {shorten(used, 600)}."),
    )


def _sections(sections: Mapping[str, list[str]], tag: str) -> str:
    return "\n".join(
        f"<section><{tag}>{title}</{tag}>{_bullets(lines)}</section>"
        for title, lines in sections.items()
        if lines
    )


def _bullets(lines: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>"


def _bottleneck(diagnosis: Diagnosis) -> str:
    if diagnosis.bottleneck is None:
        return ""
    picture = plots.bottleneck(diagnosis, list(diagnosis.table.index))
    return (
        f'<figure style="margin: 1em 0">{_image(picture, picture.heading)}<figcaption>The panels '
        "share their vertical axis. A long bar marks a part of the range that the sampler is slow "
        "to leave; for independent draws the bars would end at the dashed line.</figcaption>"
        "</figure>"
    )


def _plots(results: Results, discretiser: Choice) -> dict[str, str]:
    """The page's other images, with words for a reader who cannot see them."""
    shown = plots.Selection.slowest(results, discretiser, _N_PANELS)
    names = ", ".join(parameter.label for parameter in shown.parameters)
    t_mix, t_relax = (
        " ".join(_in_words(parameter, time) for parameter in shown.parameters)
        for time in ("t_mix", "t_relax")
    )
    return {
        "forest": _image(plots.forest([plots.Intervals.of(results)]), f"Mixing times. {t_mix}"),
        "distance": _image(plots.curves(plots.distance, shown), f"Distance against lag. {t_mix}"),
        "timescales": _image(plots.curves(plots.timescales, shown), f"Relaxation times. {t_relax}"),
        "transitions": _image(plots.transitions(shown), f"Traces and transitions of {names}."),
        "evolution": _image(plots.curves(plots.evolution, shown), f"t_mix by length, for {names}."),
    }


def _in_words(parameter: Any, time: str) -> str:
    if parameter.status in plots.UNJUDGED:
        return f"{parameter.label} is {parameter.status.name}."
    estimate, lower, upper = (format_value(time, value) for value in parameter.interval(time))
    return f"{parameter.label}: {estimate}, from {lower} to {upper}."


def _image(picture: plots.Picture, alt: str) -> str:
    png, inches = plots.as_png(picture, _DPI)
    width, height = inches * _CSS_PIXELS_PER_INCH
    return (
        f'<img alt="{escape(alt)}" width="{width:.0f}" height="{height:.0f}" style="max-width: '
        f'100%; height: auto" src="data:image/png;base64,{b64encode(png).decode()}">'
    )


def _table(diagnosis: Diagnosis, results: Results) -> str:
    """The rows that the diagnosis names come first, and then the others, slowest first."""
    table, findings = diagnosis.table.iloc[results.ranking], _findings(diagnosis)
    ranks = [findings.get(label, (np.inf,))[0] for label in table.index]
    table = table.iloc[np.argsort(ranks, kind="stable")]
    parts = [_rows(table.iloc[:_OPEN_ROWS], findings, results.proved)]
    if len(rest := table.iloc[_OPEN_ROWS:_MOST_ROWS]):
        folded = _rows(rest, findings, results.proved)
        parts.append(f"<details><summary>{len(rest):,} more</summary>{folded}</details>")
    if len(table) > _MOST_ROWS:
        parts.append(
            f"<p>The last {len(table) - _MOST_ROWS:,} of {len(table):,} rows are left out. "
            "<code>arviz_mixtime.summary</code> gives them all.</p>"
        )
    return "\n".join(parts)


def _findings(diagnosis: Diagnosis) -> dict[str, tuple[int, str]]:
    """For each parameter that the diagnosis names, the rank and the cell of its chief finding."""
    causes = list(filter(None, [*diagnosis.causes, diagnosis.cost.cause]))
    named = [
        *((one.variables[:1], "cause", f"cause: {one.kind}") for one in diagnosis.causes),
        *((one.variables, "problem", one.kind) for one in diagnosis.problems),
        *((one.variables[:1], "cost", f"costly: {one.kind}") for one in causes),
        *((one.variables[1:], "partner", "shares the cause") for one in causes),
    ]
    findings: dict[str, tuple[int, str]] = {}
    for rank, (labels, role, kind) in enumerate(named):
        words = kind.replace("low_ess", "poor ESS or R-hat").replace("_", " ")
        for label in labels:
            findings.setdefault(label, (rank, f'<td class="{role}">{words}</td>'))
    return findings


def _rows(rows: pd.DataFrame, findings: Mapping[str, tuple[int, str]], proved: bool) -> str:
    head = "".join(f'<th scope="col">{name}</th>' for name in ("Parameter", "Finding", "Status"))
    head += "".join(f'<th scope="col" colspan="2">{name}</th>' for name in _WITH_ENDS.values())
    head += "".join(f'<th scope="col">{name}</th>' for name in _PLAIN.values())
    body = "\n".join(
        f'<tr><th scope="row">{escape(label)}</th>{findings.get(label, (0, "<td></td>"))[1]}'
        f"{_cells(row, proved)}</tr>"
        for label, row in zip(rows.index, rows.to_dict("records"), strict=True)
    )
    table = f"<table><thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table>"
    return f'<div class="wide">{table}</div>'


def _cells(row: dict, proved: bool) -> str:
    # ArviZ gives a constant an ESS, and overlooks infinity.
    judged = row["status"] not in ("constant", "invalid")

    def cell(column: str) -> str:
        known = judged and not np.isnan(row[column])
        as_text = format_bound if proved else format_value
        return as_text(column, row[column]).replace("inf", "∞") if known else "–"

    cells = [f"<td>{row['status']}</td>"]
    for column in _WITH_ENDS:
        ends = f"[{cell(column + '_lower')}, {cell(column + '_upper')}]" if judged else ""
        cells.append(f'<td>{cell(column)}</td><td class="ends">{ends}</td>')
    return "".join([*cells, *(f"<td>{cell(column)}</td>" for column in _PLAIN)])
