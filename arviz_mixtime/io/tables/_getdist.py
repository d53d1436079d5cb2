"""GetDist's chains, which have no header: a .paramnames file beside them names the columns."""

import re
from pathlib import Path

from arviz_mixtime.io._text_files import check_names, read_lines

_CHAIN_FILE = re.compile(r"(.*?)([._]\d+)?\.txt(\.gz)?", re.IGNORECASE)


def paramnames_of(path: Path) -> Path | None:
    """Find run.paramnames beside run_1.txt, run.1.txt or run.txt."""
    if not (match := _CHAIN_FILE.fullmatch(path.name)):
        return None
    wanted = [f"{root}.paramnames".lower() for root in (match[1] + (match[2] or ""), match[1])]
    beside = {other.name.lower(): other for other in path.parent.iterdir()}
    return next((beside[name] for name in wanted if name in beside), None)


def read_paramnames(path: Path) -> list[str]:
    """Name a chain's columns. The first two are Cobaya's, and a star marks a derived parameter."""
    names = []
    for line in read_lines(path):
        if not (line.is_blank or line.is_comment):
            names.append(line.text.split()[0].removesuffix("*"))
            check_names(names[-1:], path, line)
    return ["multiplicity" if "weight" in names else "weight", "minuslogpost", *names]
