"""The text in plots: parameters' names, the phrases that plots share, and their widths."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import text_to_path

from arviz_mixtime._results import Results, format_value, with_repeat_counts
from arviz_mixtime.io import scalar_labels

# A name is cut between these: a word, a number, a piece of a long one, or any other character.
_TOKEN = re.compile(r"[A-Z]?[a-z]{1,12}|\d{1,12}|.")


class Formula(str):
    """Text in which a labeller has put mathematics. It is typeset, and never cut or wrapped."""


def check_labeller(labeller: Any) -> None:
    if labeller is not None and (isinstance(labeller, type) or not hasattr(labeller, "sel_to_str")):
        raise TypeError(
            "labeller must be an instance of one of ArviZ's, such as "
            f"az.labels.MapLabeller({{'tau': 'scale'}}); got {labeller!r}."
        )


def array_labels(array: xr.DataArray, labeller: Any) -> list[str]:
    """The labels of an array that has only the model's dims."""
    plain = scalar_labels(array)
    if labeller is None:
        return plain
    coords, labels = {dim: array[dim].values for dim in array.dims}, []
    for label, index in zip(plain, np.ndindex(array.shape), strict=True):
        isel = dict(zip(array.dims, index, strict=True))
        sel = {dim: coords[dim][place] for dim, place in isel.items()}
        labels.append(_maybe_formula(labeller.make_label_flat(array.name, sel, isel), label))
    return labels


def result_labels(results: Results, labeller: Any) -> list[str]:
    if labeller is None:
        return results.labels
    draws = results.draws
    first = draws.dataset.isel({draws.chain_dim: 0, draws.draw_dim: 0})
    return [label for name in results.records for label in array_labels(first[name], labeller)]


def renamed(labels: Iterable[str], labeller: Any) -> list[str]:
    """A table has labels but no dims, so there a labeller can rename only the variable."""
    if labeller is None:
        return list(labels)
    parts = [(label, *label.partition("[")) for label in labels]
    return [
        _maybe_formula(labeller.make_label_flat(name, {}, {}) + bracket + rest, label)
        for label, name, bracket, rest in parts
    ]


def _maybe_formula(label: Any, plain: str) -> str:
    """Dollar signs mean mathematics only if the labeller added them all."""
    return Formula(label) if "$" in str(label) and "$" not in plain else str(label)


def shortened(names: Sequence[str], most: int = 40, any_character: bool = False) -> list[str]:
    """Each name on one line of about `most` characters, with the words that tell it apart.

    Pass all of a run's names, so that each is cut alike whichever of them a plot shows.
    `any_character` is for a browser, which needs no codes in place of rare characters.
    """
    texts = {name: re.sub(r"\s", " ", name) for name in names if not isinstance(name, Formula)}
    if not any_character:
        texts = {name: in_font(text) for name, text in texts.items()}
    long = {name: _TOKEN.findall(text) for name, text in texts.items() if len(text) > most}
    # Names differ where this tree of their tokens branches.
    tree: dict[str, dict] = {}
    for tokens in long.values():
        node = tree
        for token in [*tokens, ""]:
            node = node.setdefault(token, {})
    texts |= {name: _cut(tokens, tree, most) for name, tokens in long.items()}
    # Names that differ only in white space, or in how often a piece repeats, need a number.
    counted = zip(texts, with_repeat_counts(texts.values()), strict=True)
    texts = {name: f"{text} ({nth + 1})" if nth else text for name, (text, nth) in counted}
    return [texts.get(name, name) for name in names]


def _cut(tokens: list[str], tree: dict[str, dict], most: int) -> str:
    """Keep the tokens at which the tree branches, and then as much of both ends as fits."""
    kept = set()
    for index, token in enumerate(tokens):
        if len(tree) > 1:
            kept.add(index)
        tree = tree[token]
    start, end = 0, len(tokens) - 1
    room, lead = most - 1 - sum(len(tokens[index]) + 1 for index in kept), 0
    while start <= end:
        index = start if lead <= 0 else end
        room -= len(tokens[index]) * (index not in kept)
        if room < 0 and start > 0:
            break
        kept.add(index)
        if index == start:
            start, lead = start + 1, lead + len(tokens[index])
        else:
            end, lead = end - 1, lead - len(tokens[index])
    return re.sub("…+", "…", "".join(t if i in kept else "…" for i, t in enumerate(tokens)))


def in_font(text: str) -> str:
    """With a code in place of each character that matplotlib would draw as a blank box."""
    if text.isascii() and text.isprintable():
        return text
    families = mpl.rcParams["font.family"]
    fonts = [get_font(findfont(FontProperties(family=[family]))) for family in families]
    absent = {c for c in set(text) - {"\n"} if not any(f.get_char_index(ord(c)) for f in fonts)}
    return "".join(ascii(c)[1:-1] if c in absent else c for c in text)


def width_of(text: str, weight: Any = "normal") -> float:
    """In em of matplotlib's font, which is as broad as any other backend's."""
    font = FontProperties(size=10, weight=weight)
    measure = text_to_path.get_text_width_height_descent
    width = max(measure(line, font, ismath=False)[0] for line in in_font(text).split("\n"))
    # Hinting makes drawn text a little wider than its outline.
    return 1.06 * width / 10


def wrapped(text: str, room: float, weight: Any = "normal") -> str:
    """Break lines at spaces, or else at underscores, or else anywhere, to fit in `room` em."""
    if isinstance(text, Formula):
        return text
    lines = []
    for rest in text.split("\n"):
        while len(rest) > 1 and (width := width_of(rest, weight)) > room:
            end = max(int(len(rest) * room / width), 1)
            while end > 1 and width_of(rest[:end], weight) > room:
                end -= 1
            breaks = (rest.rfind(gap, end // 2, end + 1) for gap in " _")
            end = next((place for place in breaks if place > 0), end)
            lines.append(rest[:end])
            rest = rest[end:].lstrip()
        lines.append(rest)
    return "\n".join(lines)


def draws_unit(attrs: Mapping[Hashable, Any]) -> str:
    thin = attrs.get("thin", 1)
    return attrs.get("unit", f"stored draws of {thin} iterations" if thin > 1 else "stored draws")


def t_mix_in_words(times: Iterable[float]) -> str:
    """From the estimate and its bounds."""
    estimate, lower, upper = (format_value("t_mix", float(time)) for time in times)
    if upper == "inf":
        return "t_mix is unbounded" if lower == "inf" else f"t_mix ≥ {lower}"
    return f"t_mix = {estimate} [{lower}, {upper}]"


def interval_name(attrs: Mapping[Hashable, Any]) -> str:
    """Such as "95% interval". A method is named unless it is the default."""
    share = f"{100 * attrs['ci_prob']:g}% " if "ci_prob" in attrs else ""
    method = attrs.get("method", "calibrated")
    return f"{share}interval" + ("" if method == "calibrated" else f" ({method})")
