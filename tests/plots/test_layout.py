import re
import subprocess
import sys
from inspect import signature
from itertools import product

import arviz as az
import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from matplotlib.colors import to_rgb

import arviz_mixtime as azm
from arviz_mixtime.plots._text import shortened
from benchmarks.chains import ar

PLOTS = ["plot_mixtime", "plot_timescales", "plot_transitions", "plot_evolution", "plot_distance"]
pytestmark = pytest.mark.filterwarnings("ignore::arviz_mixtime.MixtimeWarning")


@pytest.mark.parametrize("plot", PLOTS)
def test_trouble_is_marked_and_legible_in_a_large_dark_style(plot, troubled, legible):
    with plt.style.context(["dark_background", {"font.size": 15}]):
        axes = getattr(azm, plot)(troubled, max_vars=5)
        text = "\n".join(legible(axes))
    for expected in (
        "constant",
        "invalid",
        "stuck",
        "<b>&x $a_{ $",
        "a_long_name_a",
        "stored draws",
    ):
        assert expected in text
    lines = [line for ax in np.ravel(axes) for line in ax.lines]
    assert min(max(to_rgb(line.get_color())) for line in lines) > 0.5


@pytest.mark.parametrize("plot", ["plot_mixtime", "plot_transitions"])
def test_forty_chains_are_legible(plot, rng, legible):
    legible(getattr(azm, plot)({name: ar(0.5, (40, 200), rng) for name in "ab"}))


@pytest.mark.parametrize("layout", [None, "constrained"])
@pytest.mark.parametrize("plot", PLOTS[:4])
def test_given_axes_are_used_and_nothing_else_changes(plot, layout, troubled, legible):
    figure, (ax, neighbour) = plt.subplots(2, figsize=(8, 8), layout=layout)
    current, settings = plt.figure(), dict(mpl.rcParams)
    place = neighbour.get_position().bounds
    del troubled["frozen"]
    axes = getattr(azm, plot)(troubled, ax=ax)
    assert np.ravel(axes)[0] is ax
    legible(axes)
    assert plt.gcf() is current
    assert len(plt.get_fignums()) == 2
    assert dict(mpl.rcParams) == settings
    assert list(figure.get_size_inches()) == [8, 8]
    assert not any([current.axes, neighbour.has_data(), figure.legends, figure.texts])
    assert layout or neighbour.get_position().bounds == place


@pytest.mark.parametrize("size", [(6.4, 4.8), (5, 3.5)])
def test_a_small_axes_shows_only_what_fits(size, rng, legible):
    _, ax = plt.subplots(figsize=size)
    text = legible(azm.plot_mixtime(rng.standard_normal((2, 200, 40)), by_chain=False, ax=ax))
    assert any(f"The {len(ax.get_yticks())} slowest of 40" in line for line in text)


def test_shortened_names_keep_what_tells_them_apart():
    regions, ages = ("north", "south", "southwest"), ("18", "65")
    pattern = "coefficient_of_household_income[region_{}_of_the_country, aged_{}_or_more, adjusted]"
    names = [pattern.format(region, age) for region in regions for age in ages]
    short = shortened(names)
    for text, (region, age) in zip(short, product(regions, ages), strict=True):
        assert re.fullmatch(f"coefficient.*…{region}…{age}….*]", text)
        assert len(text) <= 40
    assert shortened(names[::-1]) == short[::-1]

    long = shortened([f"{'a' * 3000}{digit}{'b' * 3000}" for digit in range(3)])
    assert [re.sub("[ab]", "", text) for text in long] == ["…0…", "…1…", "…2…"]
    assert max(map(len, long)) <= 40
    assert shortened(["d\ne", "d e", "d e"]) == ["d e", "d e (2)", "d e (2)"]


def test_a_long_name_is_cut_alike_in_every_plot(rng):
    pattern = "effect_of_the_treatment_in_{}_on_the_rate_of_recovery"
    run = {pattern.format(at): ar(phi, (2, 200), rng) for at, phi in (("Oslo", 0), ("Rome", 0.7))}
    name = azm.plot_mixtime(run).get_yticklabels()[1].get_text()
    assert "…Rome…" in name
    (ax,) = azm.plot_distance(run, max_vars=1)
    assert ax.get_title().replace("\n", "").startswith(name)
    assert azm.plot_bottleneck(run)[0].get_ylabel().replace("\n", "") == name


@pytest.mark.parametrize("name", [*PLOTS, "plot_bottleneck", "report"])
def test_help_describes_every_argument_itself(name):
    function = getattr(azm, name)
    described = re.findall(r"^(?:\*\*)?(\w+)(?: : .*)?$", function.__doc__, re.MULTILINE)
    expected = [*signature(function).parameters, "Returns"]
    assert described[1 : described.index("Returns") + 1] == expected
    assert "\nWarns\n" in function.__doc__
    assert "\nSee Also\n" in function.__doc__


@pytest.mark.parametrize("plot", PLOTS)
def test_a_labeller_names_the_parameters_and_only_its_mathematics_is_typeset(plot, rng):
    dims, values = ("chain", "draw", "school"), rng.standard_normal((2, 60, 1))
    run = xr.Dataset({"tau": (dims, values), "$a_{ $": (dims, values)}, {"school": ["A"]})
    labeller = az.labels.MapLabeller({"tau": r"$\tau$"}, coord_map={"school": {"A": "Ash"}})
    axes = np.ravel(getattr(azm, plot)(run, labeller=labeller))
    texts = axes[0].get_yticklabels() if plot == "plot_mixtime" else [ax.title for ax in axes]
    typeset = {text.get_text().split("]")[0]: text.get_parse_math() for text in texts}
    typeset.pop("", None)
    assert typeset == {r"$\tau$[Ash": True, "$a_{ $[Ash": False}


def test_a_labeller_renames_stored_results(rng):
    run, labels = {"b": rng.standard_normal((2, 60, 1))}, az.labels
    cases = [
        (azm.mixtime(run), labels.DimCoordLabeller(), "b[b_dim_0: 0]"),
        (azm.summary(run), labels.MapLabeller({"b": "slope"}), "slope[0]"),
    ]
    for stored, labeller, expected in cases:
        assert (
            azm.plot_mixtime(stored, labeller=labeller).get_yticklabels()[0].get_text() == expected
        )
    with pytest.raises(TypeError, match="labeller must be an instance"):
        azm.plot_mixtime(run, labeller=labels.BaseLabeller)


@pytest.mark.filterwarnings("error")
def test_characters_that_the_font_lacks_are_spelt_out(rng, legible):
    draws = {name: ar(0, (2, 300), rng) for name in ("τ温", "τ度")}
    assert {r"τ\u6e29", r"τ\u5ea6"} <= set(legible(azm.plot_mixtime(draws)))


@pytest.mark.parametrize(
    ("plot", "n_axes", "options", "message"),
    [
        ("plot_mixtime", 2, {}, "one panel"),
        ("plot_transitions", 3, {}, "pair of Axes"),
        ("plot_timescales", 2, {"max_vars": 3}, "room for 2"),
        ("plot_evolution", 1, {"max_vars": 0}, "positive whole number"),
    ],
)
def test_unusable_axes_are_refused(plot, n_axes, options, message, troubled):
    with pytest.raises(ValueError, match=message):
        getattr(azm, plot)(troubled, ax=plt.subplots(n_axes)[1], **options)


def test_axes_placed_by_hand_stay_where_they_are(rng):
    ax = plt.figure().add_axes((0.2, 0.3, 0.5, 0.5))
    azm.plot_distance(ar(0, (2, 200), rng), ax=ax)
    assert ax.get_position().bounds == pytest.approx((0.2, 0.3, 0.5, 0.5))
    with pytest.raises(TypeError, match="ax must be a matplotlib Axes"):
        azm.plot_distance(ar(0, (2, 200), rng), ax=ax.figure)


def test_the_package_loads_without_matplotlib():
    code = "import sys, arviz_mixtime as azm; azm.mixtime; sys.exit('matplotlib' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
