import csv

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

import arviz_mixtime as azm
from arviz_mixtime._cli import main
from benchmarks.chains import ar
from benchmarks.diagnosis import compare_runs
from tests.diagnose.cases import seeds
from tests.diagnose.runs import SHAPE, flags, text_of, with_stats


def run(rng, phi=0.3, gradients=7, shape=SHAPE, **stats):
    return with_stats({"x": ar(phi, shape, rng)}, n_steps=np.full(shape, gradients), **stats)


def test_the_non_centred_schools_come_first_and_show_the_bias():
    table = azm.compare_runs({"centred": "centered_eight", "non-centred": "non_centered_eight"})
    assert table.index.tolist() == ["non-centred", "centred"]
    assert table.loc["centred", ["verdict", "cause"]].tolist() == ["unreliable", "funnel"]
    assert table.loc["centred", "relative_cost_upper"] == np.inf
    assert "centred is unreliable" in text_of(table)
    assert "at least" in table._repr_html_()


@seeds
def test_runs_are_ranked_by_gradients_and_not_by_draws(seed):
    rng = np.random.default_rng(seed)
    runs = {"dear": run(rng, 0, 255), "cheap": run(rng, 0.6, 3)}
    table = compare_runs(runs)
    assert table.index.tolist() == ["cheap", "dear"]
    assert table["dearer"].tolist() == [False, True]
    assert table["agrees"].all()
    assert (table["gradients"] == table["t_mix"] * [3, 255]).all()
    assert table["relative_cost"].tolist() == pytest.approx(
        table["gradients"] / table.iloc[0]["gradients"]
    )
    assert table["seconds"].isna().all()
    assert "times as many gradients as cheap (" in text_of(table)
    assert "seconds" not in text_of(table)
    assert compare_runs(runs, unit="draws").index[0] == "dear"


def test_an_unreliable_run_never_outranks_a_sound_one(rng):
    table = compare_runs([run(rng, 0, 1, diverging=flags(80)), run(rng, 0.9, 1000)])
    assert table["verdict"].to_dict() == {"run 2": "short", "run 1": "unreliable"}
    assert not table["dearer"].any()
    assert "run 2 comes first, but it needs more draws" in text_of(table)
    both = compare_runs([run(rng, diverging=flags(80)) for _ in range(2)])
    assert "Every run is unreliable" in text_of(both)
    assert "unknown" in text_of(both)


@seeds
def test_a_longer_run_of_the_same_sampler_is_no_slower(seed):
    rng = np.random.default_rng(seed)
    long, short = ar(0.8, (4, 20_000), rng), ar(0.8, (4, 250), rng)
    table = compare_runs({"long": long, "short": short})
    # Its own bins reach further out, from where the chain takes longer.
    assert table.loc["long", "t_mix"] <= 6 < azm.diagnose(long).t_mix
    assert not table["dearer"].any()
    assert "cannot be told apart" in text_of(table)


def test_thinning_is_no_saving(rng):
    whole = with_stats({"x": ar(0.9, (4, 10_000), rng)})["posterior"].to_dataset()
    whole = whole.assign_coords(draw=np.arange(10_000))
    table = compare_runs({"all": whole, "thinned": whole.isel(draw=slice(None, None, 5))})
    assert table.loc["all", "t_mix"] > 3 * table.loc["thinned", "t_mix"]
    assert table["relative_cost"].max() < 1.5


@seeds
def test_a_missing_tail_is_found_among_many_parameters_that_agree(seed):
    first, second = np.random.default_rng(seed).standard_normal((2, *SHAPE, 30))
    second[..., 7] = ndtri(0.02 + 0.98 * ndtr(second[..., 7]))
    table = compare_runs({"whole": {"x": first}, "cut": {"x": second, "other": first[..., 0]}})
    assert list(table.attrs["disagreements"].values()) == [["x[7]"]]
    assert table["agrees"].tolist() == [True, False]
    assert "on 1 of their 30 shared parameters: x[7]. x[7] is at or below -2" in text_of(table)


def test_slow_runs_are_allowed_their_larger_errors(rng):
    runs = [{"x": np.moveaxis(ar(0.95, (5, *SHAPE), rng), 0, -1)} for _ in range(4)]
    assert compare_runs(runs)["agrees"].all()


def test_rounding_is_no_disagreement_but_another_constant_is(rng):
    def with_constant(value):
        return {"x": ar(0, (2, 200), rng), "third": np.full((2, 200), value)}

    assert compare_runs([with_constant(1 / 3), with_constant(0.333333)])["agrees"].all()
    for values in (1 / 3, 0.5), (0.5, 1 / 3):
        assert not compare_runs(list(map(with_constant, values)))["agrees"].all()


def test_runs_that_share_nothing_are_not_said_to_agree(rng):
    table = compare_runs([{name: ar(0, (2, 200), rng)} for name in "ab"])
    assert table["agrees"].iloc[1] is None
    assert "was not checked" in text_of(table)


def test_runs_with_nothing_to_measure_come_last(rng):
    runs = {"frozen": np.ones((2, 200)), "invalid": np.full((2, 200), np.inf)}
    table = compare_runs(runs | {"sound": ar(0, (2, 200), rng)})
    assert table["verdict"].tolist() == ["usable", "unreliable", "unreliable"]
    assert "nan" not in text_of(table).lower()


@pytest.mark.parametrize(
    ("runs", "options", "message"),
    [
        ("centered_eight", {}, "takes runs by name"),
        (["centered_eight"], {}, "two or more runs"),
        ({1: np.eye(9), "1": np.eye(9)}, {}, "different names"),
        ([np.eye(9)] * 2, {"unit": "gradients"}, "'run 1' does not record gradients"),
        ({"a": np.eye(9), "b": "absent.nc"}, {}, "about the run 'b'"),
    ],
)
def test_bad_input_is_named(runs, options, message):
    with pytest.raises((TypeError, ValueError, OSError), match=message):
        azm.compare_runs(runs, **options)


def test_the_command(rng, tmp_path, capsys):
    dear, cheap, output = (tmp_path / name for name in ("a=1.nc", "b.nc", "table.csv"))
    run(rng, 0, 255).to_netcdf(dear, engine="h5netcdf")
    run(rng, 0, 3).to_netcdf(cheap, engine="h5netcdf")
    assert main(["compare", str(dear), f"@cheap={cheap}", "-o", str(output)]) == 0
    assert "ranked by gradients" in capsys.readouterr().err
    with output.open(encoding="utf-8") as file:
        rows = [(row["run"], float(row["relative_cost"])) for row in csv.DictReader(file)]
    assert rows == [("'@cheap", 1), (str(dear), 85)]
    assert main(["compare", str(dear), f"b={cheap}", "-o", str(cheap)]) == 2
    assert main(["compare", str(dear), str(dear)]) == 2
    assert "same name" in capsys.readouterr().err


def test_single_chains_are_compared_without_a_spread_of_costs(rng):
    runs = {"dear": run(rng, 0, 255, (1, 2000)), "cheap": run(rng, 0, 3, (1, 2000))}
    dear = compare_runs(runs).loc["dear"]
    assert 1 < dear["relative_cost_lower"] < 85 < dear["relative_cost_upper"] < np.inf
