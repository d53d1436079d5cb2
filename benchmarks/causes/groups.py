"""All the cases. A group is a subpackage laid out as `study` is; add its name to GROUPS."""

from dataclasses import replace
from importlib import import_module

from .case import Case

GROUPS = ("study", "applied", "everyday", "fieldwork", "fresh")


def _gather() -> dict[str, Case]:
    cases: dict[str, Case] = {}
    for group in GROUPS:
        for case in import_module(f"{__package__}.{group}.cases").CASES:
            if case.name in cases:
                raise ValueError(f"Two cases are named {case.name!r}. Rename one.")
            cases[case.name] = replace(case, group=group)
    return cases


CASES = _gather()
