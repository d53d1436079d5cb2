"""Problems that a reader works around, gathered so that each kind warns once."""

from collections import defaultdict
from enum import Enum

from arviz_mixtime._warnings import listing, warn


class Problem(Enum):
    UNFINISHED = (
        "The output is unfinished or was cut short, so only its complete rows are used: {}."
    )
    EXTRA_ROWS = (
        "More draws than the file's settings call for: {}. They are read as one chain; "
        "if they come from several, give each its own file."
    )
    SEVERAL_RUNS = (
        "The files seem to come from different runs, as {}. They are read as chains of one run; "
        "pass one run's files if that is wrong."
    )
    LEFT_OUT = "Left out files that are not Stan output: {}. Pass one by name to read it."
    RENAMED = "Renamed variables that have the name of a sample dim: {}."
    GAPS = (
        "The draw numbers have gaps: {}. The rows are read as consecutive draws, "
        "which makes mixing look faster than it is."
    )
    STEP_SIZE = (
        "The step size changes within {}, so the rows seem to include warm-up or several chains. "
        "All are used; read Stan's own files, with their comments, to have them told apart."
    )


class Notes:
    def __init__(self) -> None:
        self._details: dict[Problem, list[str]] = defaultdict(list)

    def add(self, problem: Problem, detail: str) -> None:
        self._details[problem].append(detail)

    def warn(self) -> None:
        for problem, details in self._details.items():
            warn(problem.value.format(listing(dict.fromkeys(details))))
