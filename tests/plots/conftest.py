from itertools import combinations

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.text import Text

from benchmarks.chains import ar


@pytest.fixture(autouse=True)
def _no_windows():
    mpl.use("Agg")
    yield
    plt.close("all")


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture
def troubled(rng):
    """A run with every kind of trouble, whose last chain ends early."""
    shape = (4, 600)
    draws = {
        "a_long_name_" * 9: ar(0.8, shape, rng),
        "<b>&x $a_{ $": ar(0.3, shape, rng),
        "fixed": np.ones(shape),
        "frozen": ar(0.3, shape, rng),
        "broken": ar(0.3, shape, rng),
    }
    draws["frozen"][2], draws["broken"][1, 300] = 0.1, np.inf
    for values in draws.values():
        values[3, 450:] = np.nan
    return draws


@pytest.fixture
def legible(monkeypatch):
    """Draws a figure, checks that no text is clipped or overlaps, and returns all the text."""
    drawn, draw = {}, Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            drawn[text] = Text.get_window_extent(text, renderer).padded(-0.5)

    def check(axes):
        figure = np.ravel(axes)[0].figure.figure
        drawn.clear()
        figure.canvas.draw()
        assert drawn
        page = figure.bbox
        assert not [t for t, box in drawn.items() if page.count_contains(box.corners()) < 4]
        assert not [(a, b) for a, b in combinations(drawn, 2) if drawn[a].overlaps(drawn[b])]
        return [" ".join(text.get_text().split()) for text in drawn]

    monkeypatch.setattr(Text, "draw", record)
    return check
