from itertools import islice

import arviz as az
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from arviz_mixtime import MixtimeWarning
from tests.io.reading import select_draws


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

    def test_its_flat_chain(self):
        sampler = self.sampler(lambda x: -x @ x, n_steps=50)
        with pytest.warns(MixtimeWarning, match="8 interleaved chains"):
            values = select_draws(sampler.get_chain(flat=True)).dataset["x"]
        assert_array_equal(values, sampler.get_chain().swapaxes(0, 1))

    def test_its_file_is_cut_to_the_steps_made(self, tmp_path):
        backend = pytest.importorskip("emcee").backends.HDFBackend(tmp_path / "run.h5")
        sampler = self.sampler(lambda x: -x @ x, n_steps=0, backend=backend)
        start = np.random.default_rng(0).normal(size=(8, 3))
        assert len(list(islice(sampler.sample(start, iterations=20), 9))) == 9
        dataset = walkers(tmp_path / "run.h5", var_names=["var_1", "lp"])
        assert_array_equal(dataset["var_1"], sampler.get_chain()[..., 1].T)
        assert_array_equal(dataset["lp"], sampler.get_log_prob().T)

    def test_runs_with_nested_names(self, tmp_path):
        path, samplers = tmp_path / "run.h5", {}
        for name in ("runs/first", "runs/second"):
            backend = pytest.importorskip("emcee").backends.HDFBackend(path, name=name)
            samplers[name] = self.sampler(lambda x: -x @ x, backend=backend)
            for group in [name, "posterior"] if len(samplers) == 1 else samplers:
                steps = samplers.get(group, samplers[name]).get_chain()
                assert_array_equal(walkers(path, group=group)["var_1"], steps[..., 1].T)
