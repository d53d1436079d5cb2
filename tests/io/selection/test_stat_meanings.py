"""A statistic means the same for every sampler. The slow tests ask the libraries themselves."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from arviz_mixtime.io import load
from tests.io.reading import select_draws
from tests.io.stan_files import stan_text

SHAPE = (2, 400)
COMMON = {"lp", "energy", "diverging", "acceptance_rate", "step_size", "n_steps", "tree_depth"}


def group(attrs=None, **variables):
    return xr.Dataset({name: (("chain", "draw"), x) for name, x in variables.items()}, attrs=attrs)


def stats_of(attrs=None, **stats):
    posterior = group(attrs, mu=np.zeros(SHAPE))
    return select_draws({"posterior": posterior, "sample_stats": group(**stats)}).stats


def normal_run(seed, n_dims=3):
    """The log density and the energy of exact draws from a standard normal."""
    potential, kinetic = np.random.default_rng(seed).gamma(n_dims / 2, size=(2, *SHAPE))
    return -potential, potential + kinetic


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("n_dims", [1, 300])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("attrs", [{}, {"inference_library": "numpyro", "tuning_steps": 9}])
def test_the_energy_tells_the_sign_of_lp(seed, n_dims, sign, attrs):
    lp, energy = normal_run(seed, n_dims)
    # The chains lie in modes of different heights.
    level = np.array([[0], [500]])
    found = stats_of(attrs, lp=sign * (lp - level), energy=energy + level)
    assert_array_equal(found["lp"], lp - level)


def test_without_the_energy_the_route_tells_it():
    lp, arviz = normal_run(0)[0], {"inference_library": "numpyro"}
    assert_array_equal(stats_of(arviz, lp=lp)["lp"], lp)
    assert_array_equal(stats_of(arviz | {"tuning_steps": 1000}, lp=-lp)["lp"], lp)


def test_a_rejected_proposals_energy_is_not_the_chains():
    rng, (_, energy) = np.random.default_rng(0), normal_run(0)
    proposed = energy + rng.exponential(5, SHAPE)
    proposed[0, 7] = np.inf
    chance = np.exp(energy - proposed)
    accepted = rng.random(SHAPE) < chance
    expected = np.where(accepted, proposed, np.where(chance > 0, energy, np.nan))
    found = stats_of(energy=proposed, acceptance_rate=chance, is_accepted=accepted)
    assert_allclose(found["energy"], expected)
    nuts = stats_of(energy=energy, acceptance_rate=chance, accepted=accepted, depth=accepted + 2)
    assert_array_equal(nuts["energy"], energy)


@pytest.mark.parametrize("none", [None, np.nan, ""])
def test_a_message_is_text(none):
    cells = np.full(SHAPE, none, dtype=object)
    cells[1, 3] = "Logp function returned error code: 4"
    messages = stats_of(divergence_message=cells)["divergence_message"].to_numpy()
    assert np.argwhere(messages != "").tolist() == [[1, 3]]


def test_stans_time_is_that_after_warm_up(write):
    footer = "#  Elapsed Time: 9 seconds (Warm-up)\n#   {} seconds (Sampling)\n"
    paths = [
        write(stan_text(chain=chain, footer=footer.format(seconds)), f"out_{chain}.csv")
        for chain, seconds in enumerate(["1.2", "6e-01"])
    ]
    for source in (paths, load(paths)):
        assert_allclose(select_draws(source).stats["elapsed_time"], [[0.2] * 6, [0.1] * 6])
        assert_allclose(select_draws(source, coords={"chain": 1}).stats["elapsed_time"], 0.1)
    assert "elapsed_time" not in select_draws(write(stan_text())).stats


@pytest.mark.parametrize("prefix", ["", "warmup_"])
def test_a_node_takes_the_statistics_beside_it(prefix):
    groups = {}
    for start, lp in (("", 1.0), ("warmup_", 2.0)):
        groups[f"{start}posterior"] = group(mu=np.zeros(SHAPE))
        groups[f"{start}sample_stats"] = group(lp=np.full(SHAPE, lp))
    tree = xr.DataTree.from_dict(groups)
    found = select_draws(tree[f"{prefix}posterior"]).stats
    assert_array_equal(found["lp"], tree[f"{prefix}sample_stats"]["lp"])


def assert_standard_normal(draws, names=COMMON, name="x"):
    """The statistics of a run on a standard normal, for which lp is known."""
    stats, x = draws.stats, draws.dataset[name].to_numpy()
    assert names <= set(stats)
    constant = stats["lp"].to_numpy() + (x**2).sum(axis=2) / 2
    assert np.nanstd(constant) < 1e-3
    # The kinetic energy has the variance d / 2.
    kinetic = (stats["energy"] + stats["lp"]).var("draw").mean().item()
    assert kinetic == pytest.approx(x.shape[2] / 2, rel=0.35)
    assert 0 <= stats["acceptance_rate"].min() < stats["acceptance_rate"].max() <= 1 + 1e-6
    if "tree_depth" in names:
        assert (stats["n_steps"] >= 2.0 ** (stats["tree_depth"] - 1.0)).all()
    if "step_size" in names:
        assert 0.2 < stats["step_size"].median() < 2


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
class TestTheLibraries:
    SIZES = {"draws": 500, "tune": 300, "chains": 2, "progressbar": False, "random_seed": 1}  # noqa: RUF012

    @pytest.mark.parametrize("route", ["pymc", "nutpie", "numpyro"])
    def test_pymc(self, route):
        pm = pytest.importorskip("pymc")
        pytest.importorskip(route)
        with pm.Model():
            pm.Normal("x", shape=4)
            draws = select_draws(pm.sample(nuts_sampler=route, cores=1, **self.SIZES))
        assert_standard_normal(draws)
        whole_call = draws.dataset.attrs["sampling_time"]
        assert draws.stats.attrs["seconds_per_transition"] == pytest.approx(whole_call / 800)
        if route == "pymc":
            assert 0 < draws.stats["elapsed_time"].sum() < whole_call

    def test_pymcs_plain_hmc(self):
        pm = pytest.importorskip("pymc")
        with pm.Model():
            pm.Normal("x", shape=4)
            step = pm.HamiltonianMC(target_accept=0.4)
            draws = select_draws(pm.sample(step=step, cores=1, **self.SIZES))
        assert draws.stats["accepted"].mean() < 0.8
        assert_standard_normal(draws, COMMON - {"tree_depth"})

    def test_nutpies_message(self):
        # Python 3.11 gets nutpie 0.16.8, which records no message.
        pm, nutpie = pytest.importorskip("pymc"), pytest.importorskip("nutpie", "0.16.11")
        with pm.Model() as model:
            pm.Potential("wall", pm.math.switch(pm.Normal("x") < 1, 0, -np.inf))
        compiled = nutpie.compile_pymc_model(model)
        stats = select_draws(nutpie.sample(compiled, chains=2, seed=1, progress_bar=False)).stats
        assert stats["diverging"].any()
        assert_array_equal(stats["divergence_message"] != "", stats["diverging"])

    def test_numpyro(self):
        numpyro = pytest.importorskip("numpyro")
        import arviz as az
        import jax

        def model():
            x = numpyro.sample("x", numpyro.distributions.Normal().expand([4]))
            numpyro.deterministic("twice", 2 * x)

        sizes = {"num_warmup": 300, "num_samples": 500, "num_chains": 2, "progress_bar": False}
        mcmc = numpyro.infer.MCMC(numpyro.infer.NUTS(model), chain_method="vectorized", **sizes)
        fields = ("potential_energy", "energy", "num_steps", "accept_prob", "adapt_state.step_size")
        mcmc.run(jax.random.key(0), extra_fields=fields)
        for source in (mcmc, az.from_numpyro(mcmc)):
            assert_standard_normal(select_draws(source))
        assert select_draws(mcmc).dataset.attrs["sampled_variables"] == ["x"]

    @pytest.mark.parametrize("kind", ["hmc", "nuts"])
    def test_blackjax(self, kind):
        blackjax = pytest.importorskip("blackjax")
        import jax

        # Steps this long are often rejected.
        settings = (1.5, jax.numpy.ones(4), 3) if kind == "hmc" else (0.8, jax.numpy.ones(4))
        kernel = getattr(blackjax, kind)(lambda x: -(x**2).sum() / 2, *settings)

        def step(state, key):
            state, info = kernel.step(key, state)
            return state, (state, info)

        keys = jax.random.split(jax.random.key(0), 3000)
        draws = select_draws(jax.lax.scan(step, kernel.init(jax.numpy.ones(4)), keys)[1])
        # BlackJAX records no step size.
        assert_standard_normal(draws, COMMON - {"step_size", "tree_depth" * (kind == "hmc")})
        assert kind == "nuts" or draws.stats["accepted"].mean() < 0.7

    def test_pystan(self):
        stan = pytest.importorskip("stan")
        code = "parameters { vector[4] x; } model { x ~ std_normal(); }"
        draws = select_draws(stan.build(code, random_seed=1).sample(num_chains=2))
        assert_standard_normal(draws)
        assert 0 < draws.stats["elapsed_time"].sum() < 60


def test_pymcs_plain_hmc_is_told_at_the_stored_draws():
    recorded = {
        "accepted": [True, False, True],
        "accept": [1, np.exp(-2), 1],
        "energy": [3.0, 7.0, 4.0],
        "lp": [-1.0, -6.0, -2.0],
        "path_length": [2, 2, 2],
    }
    stats = xr.Dataset({name: (("chain", "draw"), [row]) for name, row in recorded.items()})
    groups = {"posterior": {"mu": np.zeros((1, 3))}, "sample_stats": stats.assign(seed=1)}
    found = select_draws(groups).stats
    assert "seed" not in found
    assert_array_equal(found["lp"], [[-1, -1, -2]])
    assert found["energy"].values[0].tolist() == pytest.approx([3, 5, 4])
