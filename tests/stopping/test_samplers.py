import multiprocessing
import re
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

import arviz_mixtime as azm
from arviz_mixtime import MixtimeWarning, StoppingRule
from benchmarks.stopping import ensemble

TUNE = 50

pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")


@pytest.fixture(scope="module")
def sample():
    """`pymc.sample` on one small model, by default with a step whose gap is known."""
    pm = pytest.importorskip("pymc")
    import pytensor

    # PyTensor's Python backend spares the tests a compiler.
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        with pm.Model(coords={"side": ["left", "right"]}) as model:
            scale = pm.LogNormal("scale", dims="side")
            pm.Deterministic("total", scale.sum())

        class Exact(pm.step_methods.arraystep.BlockedStep):
            """Independent draws, so that the gap is 1. Tuning draws are far off."""

            stats_dtypes_shapes = {}  # noqa: RUF012

            def __init__(self, vars, twist=None):
                self.vars, self.twist, self.tune = vars, twist, True
                self.rng = np.random.default_rng(0)

            def step(self, point):
                fresh = self.rng.standard_normal(2) + 30 * self.tune
                old = point["scale_log__"]
                return {"scale_log__": self.twist(old, fresh) if self.twist else fresh}, []

        def run(callback, twist=None, exact=True, **options):
            with model:
                step = Exact(model.value_vars, twist) if exact else pm.Metropolis()
            options = {"draws": 4500, "tune": TUNE, "random_seed": 1, **options}
            return pm.sample(
                model=model,
                step=step,
                callback=callback,
                progressbar=False,
                compute_convergence_checks=False,
                mp_ctx="fork",
                **options,
            )

        yield run


def assert_supports(idata, rule, n_chains):
    """The trace is what the rule judged, and gives the intervals that it reports."""
    assert rule.stopped
    sizes = idata.posterior.sizes
    assert (sizes["chain"], sizes["draw"]) == (n_chains, rule.n_draws)
    assert (rule.result.attrs["n_chains"], rule.result.attrs["n_draws"]) == (n_chains, rule.n_draws)
    want = azm.mixtime(idata, by_chain=False, ci_prob=0.975)
    xr.testing.assert_allclose(rule.result, want)


@pytest.mark.parametrize(
    ("chains", "cores", "length", "told"),
    [(1, 1, 4000, False), (3, 1, 4000, True), (4, 4, 1000, False), (2, 2, 2000, True)],
)
def test_pymc_ends_all_chains_at_one_length(sample, chains, cores, length, told, monkeypatch):
    rule, layout = StoppingRule(), {"chains": chains, "cores": cores} if told else {}
    if told:
        monkeypatch.delattr("arviz_mixtime._stopping._pymc_callback.layout_of_calling_sampler")
    idata = sample(rule.pymc_callback(**layout), chains=chains, cores=cores, draws=length + 200)
    assert_supports(idata, rule, chains)
    assert rule.n_draws == length
    assert set(rule.result) == {"scale", "total"}
    assert rule.result["scale"].sel(side="left", diagnostic="gap_lower") > 0.8


@pytest.mark.slow
def test_pymc_with_its_own_metropolis(sample):
    rule = StoppingRule(precision=100)
    idata = sample(rule.pymc_callback(), exact=False, chains=4, cores=4, draws=1200)
    assert_supports(idata, rule, 4)


def test_pymc_keeps_a_chain_that_lags_far_behind(sample):
    rule, outrun = StoppingRule(), multiprocessing.get_context("fork").Event()
    callback = rule.pymc_callback()

    def late(old, fresh):
        if old[0] == -7:
            outrun.wait(60)
        return fresh

    def wrapped(trace, draw):
        # PyMC would rather keep one chain of 4,200 draws than two of 2,000.
        if len(trace) == TUNE + 4200:
            outrun.set()
        callback(trace, draw)

    starts = [{"scale_log__": np.array([start, 0.0])} for start in (0, -7)]
    idata = sample(wrapped, late, chains=2, cores=2, initvals=starts, draws=4200)
    assert outrun.is_set()
    assert_supports(idata, rule, 2)


def test_pymc_with_fewer_cores_than_chains(sample):
    rule = StoppingRule()
    with pytest.warns(MixtimeWarning, match="cores=4 or cores=1"):
        idata = sample(rule.pymc_callback(), chains=4, cores=2, draws=1200)
    assert_supports(idata, rule, 4)


def test_pymc_chains_in_turn_that_disagree_do_not_meet_the_rule(sample):
    def keep_side(old, fresh):
        return np.sign(old) * np.abs(fresh)

    rule = StoppingRule()
    starts = [{"scale": np.full(2, start)} for start in (2.0, 0.5)]
    with pytest.warns(MixtimeWarning) as caught:
        idata = sample(
            rule.pymc_callback(), keep_side, draws=9000, chains=2, cores=1, initvals=starts
        )
    assert not rule.stopped
    assert any("One chain met it alone" in str(one.message) for one in caught)
    assert (idata.posterior.sizes["chain"], idata.posterior.sizes["draw"]) == (2, 8000)
    assert rule.result["total"].sel(diagnostic="status") == azm.estimators.Status.stuck


@pytest.mark.parametrize("cores", [1, 2])
def test_pymc_running_out_of_draws_is_reported(sample, cores):
    rule = StoppingRule()
    callback = rule.pymc_callback()
    with pytest.warns(MixtimeWarning, match="ended at 300 draws a chain without meeting"):
        idata = sample(callback, chains=2, cores=cores, draws=300)
    assert not rule.stopped
    assert (idata.posterior.sizes["chain"], idata.posterior.sizes["draw"]) == (2, 300)
    with pytest.raises(ValueError, match="new StoppingRule"):
        sample(callback, chains=1)


def with_ctrl_c(callback, at):
    """`at` maps chains to the draw, counted from the end of tuning, where the key is pressed."""

    def wrapped(trace, draw):
        callback(trace, draw)
        if len(trace) - TUNE == at.get(draw.chain):
            raise KeyboardInterrupt

    return wrapped


@pytest.mark.parametrize("at", [{0: 300}, {1: -10, 2: 300}], ids=str)
def test_pymc_ctrl_c_leaves_the_verdict_to_the_chains_that_are_kept(sample, at):
    rule, chains = StoppingRule(), len(at) + 1
    with pytest.warns(MixtimeWarning, match=f"chain {max(at)} at 300 draws") as caught:
        idata = sample(with_ctrl_c(rule.pymc_callback(), at), chains=chains, cores=1, draws=8200)
    assert sum(one.category is MixtimeWarning for one in caught) == 1
    assert_supports(idata, rule, 1)
    assert rule.n_draws == (8000 if chains == 2 else 4000)


@pytest.mark.filterwarnings("ignore:Interrupted, and left out")
@pytest.mark.parametrize(
    ("at", "shape"), [({0: 200, 1: 150, 2: 180}, (3, 150)), ({0: 200, 1: 20, 2: 180}, (2, 180))]
)
def test_pymc_ctrl_c_in_every_chain_is_judged_on_what_pymc_would_return(sample, at, shape):
    rule, options = StoppingRule(), {"chains": 3, "cores": 1}
    with pytest.warns(MixtimeWarning, match="It was interrupted"):
        idata = sample(with_ctrl_c(rule.pymc_callback(), at), **options)
    without_rule = sample(with_ctrl_c(lambda *_: None, at), **options)
    xr.testing.assert_equal(idata.posterior["total"], without_rule.posterior["total"])
    assert idata.posterior["total"].shape == shape
    assert not rule.stopped
    xr.testing.assert_allclose(rule.result, azm.mixtime(idata, by_chain=False, ci_prob=0.975))


@pytest.mark.filterwarnings("ignore:Sampling ended")
def test_pymc_with_more_chains_than_the_callback_was_told_gives_no_verdict(sample):
    rule = StoppingRule()
    with pytest.warns(MixtimeWarning, match="told of 2 chains"):
        idata = sample(rule.pymc_callback(chains=2, cores=1), chains=3, cores=1, draws=100)
    assert idata.posterior["total"].shape == (3, 100)
    assert (rule.stopped, rule.result) == (False, None)


@pytest.mark.parametrize("layout", [{"chains": 4}, {"chains": 0, "cores": 1}])
def test_callback_needs_both_chains_and_cores(layout):
    with pytest.raises(ValueError, match="chains and cores must"):
        StoppingRule().pymc_callback(**layout)


def test_pymc_misspelt_name_fails_before_tuning(sample):
    with pytest.raises((KeyError, ValueError), match="sclae"):
        sample(StoppingRule(var_names="sclae").pymc_callback(), chains=1, tune=10**7, draws=1)


def test_callback_outside_pymc_says_so():
    with pytest.raises(RuntimeError, match=r"pymc\.sample"):
        StoppingRule().pymc_callback()([], SimpleNamespace(chain=0, tuning=False))


@pytest.mark.filterwarnings("ignore:(More chains|Found chain dimension):UserWarning")
@pytest.mark.parametrize("most", [300, 1_000_000])
@pytest.mark.slow
def test_the_manuals_nutpie_recipe(most):
    nutpie = pytest.importorskip("nutpie")
    page = (Path(__file__).parents[2] / "docs" / "stopping.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    (recipe,) = [block for block in blocks if "nutpie.sample" in block]
    # A density in Python spares the test a compiler.
    compiled = nutpie.compiled_pyfunc.from_pyfunc(
        2,
        lambda: lambda x: (-x @ x / 2, -x),
        lambda *_: lambda x: {"x": x},
        [np.dtype(float)],
        [(2,)],
        ["x"],
    )
    names = {"azm": azm, "nutpie": nutpie, "compiled": compiled, "most": most}
    exec(recipe, names)
    rule, idata = names["rule"], names["idata"]
    assert rule.stopped == (rule.n_draws < most) == (most > 300)
    assert idata.posterior["x"].shape == (4, rule.n_draws, 2)
    assert idata.sample_stats["diverging"].shape == (4, rule.n_draws)
    judged = idata.posterior.isel(draw=slice(rule.result.attrs["n_draws"]))
    xr.testing.assert_allclose(rule.result, azm.mixtime(judged, by_chain=False, ci_prob=0.975))


def test_emcee_recipe():
    pytest.importorskip("emcee")
    sampler, start = ensemble(16, 1)
    state = sampler.run_mcmc(start + 5, 300)
    sampler.reset()
    rule = StoppingRule(precision=2)
    with warnings.catch_warnings(record=True, action="always") as caught:
        for _ in range(20):
            state = sampler.run_mcmc(state, 500)
            if rule.update(sampler):
                break
    assert ["not independent" in str(one.message) for one in caught] == [True]
    assert rule.stopped
    assert rule.n_draws == sampler.iteration
    # For one exponential, emcee's integrated time is about twice the relaxation time.
    reference = sampler.get_autocorr_time(quiet=True).mean() / 2
    for ends in rule.result.sel(diagnostic=["t_relax_lower", "t_relax_upper"]).values():
        assert ends[0] / 1.5 < reference < ends[1]


@pytest.mark.filterwarnings("ignore:emcee's walkers")
def test_emcee_sampler_may_be_reset_between_batches():
    pytest.importorskip("emcee")
    results = []
    for reset in (False, True):
        (sampler, state), rule = ensemble(6, 2), StoppingRule()
        for _ in range(2):
            state = sampler.run_mcmc(state, 125)
            rule.update(sampler)
            if reset:
                sampler.reset()
            else:
                rule.update(sampler)
        assert rule.n_draws == 250
        results.append(rule.result)
    xr.testing.assert_identical(*results)


@pytest.mark.parametrize(
    ("coords", "trace", "message"),
    [
        (None, SimpleNamespace(), "default in-memory trace"),
        ({"chain": [0]}, SimpleNamespace(samples={}), "Leave 'chain' out of coords"),
    ],
)
def test_the_callback_refuses_what_it_cannot_judge_or_end(coords, trace, message):
    callback = StoppingRule(coords=coords).pymc_callback(chains=2, cores=2)
    with pytest.raises(ValueError, match=message):
        callback(trace, SimpleNamespace(chain=0))
