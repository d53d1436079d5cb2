"""Each public function's `help()` stands on its own."""

import inspect
import re

import pytest

import arviz_mixtime as azm
from arviz_mixtime import discretisers, estimators

MODULES = (azm, estimators, discretisers)
PUBLIC = {name: getattr(module, name) for module in MODULES for name in module.__all__}


@pytest.mark.parametrize("name", [name for name, one in PUBLIC.items() if inspect.isfunction(one)])
def test_every_argument_is_described_and_every_cross_reference_exists(name):
    text = inspect.getdoc(PUBLIC[name])
    sections = dict(re.findall(r"(?ms)^([\w ]+)\n-{3,}\n(.*?)(?=^[\w ]+\n-{3,}$|\Z)", text))

    def entries(section):
        heads = re.findall(r"(?m)^([\w.*, ]+?)(?: :|$)", sections[section])
        return {x.strip("* ") for head in heads if head[0] != " " for x in head.split(",")}

    assert entries("Parameters") == set(inspect.signature(PUBLIC[name]).parameters)
    assert {entry.split(".")[-1] for entry in entries("See Also")} <= set(PUBLIC)
