import json

import arviz as az
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from arviz_mixtime import MixtimeWarning
from arviz_mixtime.io import load, select_draws
from tests.io.stan_files import expected, stan_text


def walkers(data, **query):
    with pytest.warns(MixtimeWarning, match="not independent chains") as caught:
        dataset = select_draws(data, **query).dataset
    assert len(caught) == 1
    return dataset


class TestEmcee:
    @staticmethod
    def sampler(log_prob, n_steps=10, **options):
        sampler = pytest.importorskip("emcee").EnsembleSampler(8, 3, log_prob, **options)
        if n_steps:
            sampler.run_mcmc(np.random.default_rng(0).normal(size=(8, 3)), n_steps)
        return sampler

    def test_walkers_are_chains_with_a_warning(self):
        sampler = self.sampler(lambda x: -x @ x)
        for data in (sampler, sampler.backend, az.from_emcee(sampler)):
            dataset = walkers(data, var_names=["var_2", "lp__"]).transpose("draw", "chain")
            assert_array_equal(dataset["var_2"], sampler.get_chain()[..., 2])
            assert_array_equal(dataset["lp__"], sampler.get_log_prob())

    def test_named_parameters(self):
        names = {"slope": [0, 2], "noise": 1}
        sampler = self.sampler(lambda x: -(x["noise"] ** 2), parameter_names=names)
        dataset = walkers(sampler)
        assert list(dataset) == ["slope", "noise"]
        assert_array_equal(dataset["slope"][..., 1], sampler.get_chain()[..., 2].T)

    def test_a_sampler_that_has_not_run(self):
        with pytest.raises(ValueError, match="run_mcmc"):
            select_draws(self.sampler(np.sum, n_steps=0))


@pytest.mark.filterwarnings("ignore:from_csv is deprecated")
class TestCmdStanPy:
    COLUMNS = "mu,m.1.1,m.2.1,m.1.2,m.2.2,z.real,z.imag,t.1:1,t.1:2.1,t.2:1,t.2:2.1"

    @pytest.fixture
    def fit(self, write):
        cmdstanpy = pytest.importorskip("cmdstanpy")
        settings = {"num_samples": 12, "num_warmup": 8, "save_warmup": True, "thin": 2}
        paths = []
        for chain in range(2):
            text = stan_text(self.COLUMNS, chain=chain, n_warmup=4, max_depth=10, **settings)
            paths.append(write(text.replace("True", "1"), f"toy_{chain + 1}.csv"))
            # CmdStanPy 2 takes the settings from a file beside the draws.
            config = {
                "model_name": "toy_model",
                **{f"stan_{part}_version": "2" for part in ("major", "minor", "patch")},
                "id": chain + 1,
                "method": {
                    "value": "sample",
                    "sample": {"algorithm": "hmc", "max_depth": 10, **settings},
                },
                "output": {"file": paths[-1].name},
            }
            write(json.dumps(config), f"toy_{chain + 1}_config.json")
        return cmdstanpy.from_csv([str(path) for path in paths])

    def test_a_fit_agrees_with_its_files_and_with_cmdstanpy(self, fit, tmp_path):
        dataset = select_draws(fit).dataset
        xr.testing.assert_equal(dataset, select_draws(tmp_path).dataset)
        assert dataset.attrs["thin"] == 2
        assert_array_equal(dataset["mu"], [expected(6, 0), expected(6, 1)])
        for name in ("m", "z"):
            assert_array_equal(np.concatenate(dataset[name].values), fit.stan_variable(name))

    def test_its_data_frame(self, fit):
        assert_array_equal(load(fit.draws_pd()).posterior["m"], load(fit).posterior["m"])

    def test_other_fits_are_refused(self):
        cmdstanpy = pytest.importorskip("cmdstanpy")
        with pytest.raises(ValueError, match="not MCMC but Stan's variational"):
            select_draws(object.__new__(cmdstanpy.CmdStanVB))
