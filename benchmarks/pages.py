"""Let a study write its own page of the manual, under docs/tables.

The study's docstring opens the page. Each part of the study is a function that prints tables, and
becomes a section: its docstring gives the heading and the text, and its output follows.
"""

import argparse
import contextlib
import inspect
import io
import re
import subprocess
import sys
import warnings
from pathlib import Path

import arviz as az
import numpy as np

import arviz_mixtime as azm

CHECKOUT = Path(__file__).resolve().parents[1]
_MEASURED = re.compile(r"^<!-- output of (\w+) -->\n(.*?)^<!-- end -->$", re.DOTALL | re.MULTILINE)


def write_page(page, *parts, seed=None):
    """Run the parts named on the command line, or all, and rewrite docs/tables/`page`.md.

    The other parts keep their tables. Each part is given a new generator, seeded by `seed` or else
    by the part's name.
    """
    study = sys.modules[parts[0].__module__]
    command = f"python -m {study.__spec__.name}"
    named = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(command, description=study.__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(named)}; all by default")
    parser.add_argument("--text", action="store_true", help="run nothing, and renew the text alone")
    options = parser.parse_args()
    if set(options.parts) - set(named):
        parser.error(f"choose from {', '.join(named)}")

    path = CHECKOUT / "docs" / "tables" / f"{page}.md"
    versions = f"ArviZ {az.__version__} and this package as of commit {_package_commit()}"
    if options.text:
        _rewrite(path, command, study, named, {})
        return
    for name in options.parts or named:
        with contextlib.redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():
            warnings.simplefilter("ignore", azm.MixtimeWarning)
            named[name](np.random.default_rng(list(name.encode()) if seed is None else seed))
        output = f"{printed.getvalue().strip()}\n\nMade by `{command} {name}`, with {versions}.\n"
        _rewrite(path, command, study, named, {name: output})
        print(output, flush=True)


def _rewrite(path, command, study, parts, new_outputs):
    outputs = dict(_MEASURED.findall(path.read_text(encoding="utf-8"))) if path.exists() else {}
    outputs |= new_outputs
    blocks = [f"<!-- Written by `{command}`. Do not edit. -->", _with_heading("#", study)]
    for name, part in parts.items():
        if name in outputs:
            blocks.append(_with_heading("##", part))
            blocks.append(f"<!-- output of {name} -->\n\n{outputs[name].strip()}\n\n<!-- end -->")
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n\n".join(blocks) + "\n", encoding="utf-8")


def _with_heading(marker, documented):
    heading, _, text = inspect.getdoc(documented).partition("\n")
    return f"{marker} {heading.removesuffix('.')}\n{text}".strip()


def _package_commit():
    """The last commit that changed the package, which is the code being measured."""
    command = ["git", "log", "-1", "--format=%h", "--", "arviz_mixtime"]
    try:
        return subprocess.check_output(command, cwd=CHECKOUT, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown"
