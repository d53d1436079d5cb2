"""Data flows one way, and a subpackage is used through its `__init__`."""

import ast
from pathlib import Path

import pytest

import arviz_mixtime

ROOT = Path(arviz_mixtime.__file__).parent
# A layer may import from the rows above its own.
LAYERS = [
    {"_version", "_accessor", "_old_paths"},
    {"_core"},
    {"io", "discretisers", "estimators"},
    {"_results"},
    {"_pipeline"},
    {"_mixtime", "_direction", "_stopping"},
    {"_diagnose"},
    {"_summary", "_compare", "plots"},
    {"_report"},
    {"_cli"},
    {"__main__"},
]
UPWARD = {
    # The rule is also a released name of `estimators`, which loads it on request.
    ("estimators/__init__.py", "_stopping"),
    # A notebook asks a Diagnosis itself for its display, which is loaded only then.
    ("_diagnose/_diagnosis.py", "_report"),
}
FILES = sorted(path for path in ROOT.rglob("*.py") if path != ROOT / "__init__.py")


def imported_modules(path):
    """Each as its parts below the package."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        for package, *parts in (name.split(".") for name in names):
            while parts and not is_module(parts):
                parts.pop()
            if package == "arviz_mixtime" and parts:
                yield parts


def is_module(parts):
    path = ROOT.joinpath(*parts)
    return path.is_dir() or path.with_suffix(".py").is_file()


def row_of(name):
    return next(row for row, names in enumerate(LAYERS) if name in names)


def test_imports_only_point_down():
    upward = set()
    for path in FILES:
        own = path.relative_to(ROOT).parts[0].removesuffix(".py")
        for top, *_ in imported_modules(path):
            if top != own and row_of(top) >= row_of(own):
                upward.add((path.relative_to(ROOT).as_posix(), top))
    assert upward == UPWARD


def test_no_import_reaches_into_another_package():
    inside = [
        (path.relative_to(ROOT).as_posix(), ".".join(parts))
        for path in FILES
        for parts in imported_modules(path)
        if not path.is_relative_to(ROOT.joinpath(*parts[:-1]))
    ]
    assert inside == []


@pytest.mark.parametrize(
    ("words", "allowed"),
    [
        ("warnings.warn", {"_core/_notices.py"}),
        # The command owns its process.
        ("catch_warnings", {"_cli.py"}),
        ("unraisablehook", set()),
    ],
)
def test_warnings_are_no_channel_between_layers(words, allowed):
    found = {path for path in FILES if words in path.read_text(encoding="utf-8")}
    assert {path.relative_to(ROOT).as_posix() for path in found} == allowed
