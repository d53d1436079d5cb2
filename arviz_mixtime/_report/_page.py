"""Put the report's parts into its HTML template. Text from the run is always escaped."""

from collections.abc import Iterable, Mapping
from html import escape
from importlib.resources import files
from string import Template
from textwrap import shorten
from typing import Any

from arviz_mixtime._core import listing
from arviz_mixtime._diagnose import Diagnosis
from arviz_mixtime._report._html_table import table_html
from arviz_mixtime._results import Results

_MEASURED = "The intervals' coverage is measured in studies, not proved."


def page(
    diagnosis: Diagnosis,
    results: Results,
    bottleneck: str,
    pictures: list[str],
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
        title=escape("Mixing times" + (f" of {listing(sources, 2)}" if sources else "")),
        tone="faulty" if diagnosis.problems else "sound",
        verdict=escape(diagnosis.verdict),
        cause=_sections(leading),
        bottleneck=bottleneck,
        details=_sections(sections),
        table=table_html(diagnosis.table, results),
        pictures="\n".join(pictures),
        limits=_bullets([attrs.get("guarantee", _MEASURED), *limits]),
        made_by=escape(f"arviz_mixtime {attrs['version']}, with {shorten(used, 600)}."),
    )


def _sections(sections: Mapping[str, list[str]]) -> str:
    return "\n".join(
        f"<section><h2>{title}</h2>{_bullets(lines)}</section>"
        for title, lines in sections.items()
        if lines
    )


def _bullets(lines: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>"
