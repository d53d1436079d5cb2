"""What a run costs, from statistics whose values are set by the test."""

import numpy as np
import pytest

import arviz_mixtime as azm
from benchmarks.chains import ar
from benchmarks.diagnosis import diagnose
from tests.diagnose.runs import SHAPE, text_of, with_stats

BOUNDS = ("", "_lower", "_upper")


@pytest.fixture(scope="module")
def draws():
    return {"x": ar(0.6, SHAPE, np.random.default_rng(0))}


def labelled(run):
    return run.map_over_datasets(lambda x: x.assign_coords(draw=np.arange(1000)) if x else x)


def seconds_per_draw(run, **options):
    found = diagnose(run, **options)
    return found.cost.seconds / found.t_mix


def test_the_cost_is_the_mixing_time_in_other_units(draws):
    found = diagnose(
        with_stats(draws, n_steps=np.tile([7, 15], (4, 500)), perf_counter_diff=np.full(SHAPE, 0.5))
    )
    times = np.array([getattr(found, f"t_mix{bound}") for bound in BOUNDS])
    assert found.cost.gradients_per_draw == 11
    assert [getattr(found.cost, f"gradients{bound}") for bound in BOUNDS] == list(11 * times)
    assert [getattr(found.cost, f"seconds{bound}") for bound in BOUNDS] == list(times / 2)
    assert "gradient" not in text_of(found)


def test_what_is_not_recorded_is_nan(draws):
    numbers = vars(diagnose(draws).cost) | {"cause": np.nan}
    assert np.isnan(list(numbers.values())).all()


def test_thinning_leaves_out_transitions_that_were_paid_for(draws):
    stats = {"n_steps": np.full(SHAPE, 7), "perf_counter_diff": np.full(SHAPE, 0.5)}
    thinned = labelled(with_stats(draws, **stats)).isel(draw=slice(None, None, 4))
    assert diagnose(thinned).cost.gradients_per_draw == 28
    assert seconds_per_draw(thinned) == 2


@pytest.mark.parametrize(
    "attrs",
    [
        {"sampling_time": 30.0, "tuning_steps": 2000},
        {"sampling_time_seconds": [8.0, 12.0, 9.0, 11.0]},
    ],
    ids=["the whole call's", "each chain's"],
)
@pytest.mark.parametrize(
    ("kept", "expected"), [(slice(400, None), 0.01), (slice(0, None, 5), 0.05)]
)
def test_a_recorded_time_is_shared_with_warm_up_and_dropped_draws(draws, attrs, kept, expected):
    run = labelled(with_stats(draws, attrs, lp=-(draws["x"] ** 2)))
    assert seconds_per_draw(run.isel(draw=kept)) == pytest.approx(expected)
    assert seconds_per_draw(run, coords={"chain": [0, 1]}) == pytest.approx(0.01)


def test_stans_own_thinning_is_counted_once(draws):
    run = with_stats(draws, {"sampling_time_seconds": [10.0] * 4}, n_steps=np.full(SHAPE, 7))
    run["posterior"].attrs["thin"] = 3
    assert seconds_per_draw(run) == pytest.approx(0.01)
    assert diagnose(run).cost.gradients_per_draw == 21


def test_a_compound_sampler_pays_for_every_step(draws):
    assert diagnose(with_stats(draws, n_steps=np.full((*SHAPE, 2), 3))).cost.gradients_per_draw == 6


@pytest.mark.parametrize(("unit", "each"), [("gradients", [3, 7, 7, 15]), ("seconds", [1e-4] * 4)])
def test_the_forest_is_drawn_in_that_unit(draws, unit, each):
    cost = np.broadcast_to(np.array(each)[:, None], SHAPE)
    run = with_stats(
        draws, **{{"gradients": "n_steps", "seconds": "perf_counter_diff"}[unit]: cost}
    )
    plain, priced = azm.plot_mixtime(run), azm.plot_mixtime(run, unit=unit)
    assert f"({unit})" in priced.get_xlabel()
    for gid, factor in (("pooled", np.mean(each)), ("chains", np.array(each)[:, None])):
        gid += "_interval"
        before, after = (
            np.array(next(x for x in ax.collections if x.get_gid() == gid).get_segments())[..., 0]
            for ax in (plain, priced)
        )
        np.testing.assert_allclose(after, before * factor)
        assert priced.get_xlim()[0] < after.min() < after.max() < priced.get_xlim()[1]
    assert len(priced.get_xticks()) > 1


def test_a_unit_that_is_not_recorded_is_refused(draws):
    with pytest.raises(ValueError, match=r"does not record gradients.*extra_fields"):
        azm.plot_mixtime(draws, unit="gradients")
    with pytest.raises(ValueError, match="A stored result does not record seconds"):
        azm.plot_mixtime(azm.mixtime(draws), unit="seconds")
    with pytest.raises(ValueError, match="unit must be one of"):
        azm.plot_mixtime(draws, unit="hours")
