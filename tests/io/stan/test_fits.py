import json

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from arviz_mixtime.io import load
from tests.io.reading import kinds, select_draws
from tests.io.stan_files import expected, stan_text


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

    def test_a_fit_whose_files_are_gone(self, fit, tmp_path):
        fit.draws()
        for path in tmp_path.glob("*.csv"):
            path.unlink()
        assert_array_equal(select_draws(fit).dataset["mu"], [expected(6, 0), expected(6, 1)])

    def test_its_data_frame(self, fit):
        assert_array_equal(load(fit.draws_pd()).posterior["m"], load(fit).posterior["m"])

    def test_other_fits_are_refused(self):
        cmdstanpy = pytest.importorskip("cmdstanpy")
        with pytest.raises(ValueError, match="not MCMC but Stan's variational"):
            select_draws(object.__new__(cmdstanpy.CmdStanVB))


class TestPyStan:
    def test_a_fit_built_from_its_messages(self):
        stan = pytest.importorskip("stan")
        names = ["mu", "m.1.1", "m.2.1", "m.1.2", "m.2.2"]
        values = np.arange(2 * 7 * 5.0).reshape(2, 7, 5)

        def message(row):
            cells = {"lp__": -row[0], "divergent__": 1, **dict(zip(names, row, strict=True))}
            return json.dumps({"topic": "sample", "values": cells}).encode()

        outputs = tuple(b"\n".join(map(message, chain)) for chain in values)
        fit = stan.fit.Fit(outputs, 2, ("mu", "m"), tuple(names), ([], [2, 2]), 5, 8, 2, True)
        draws = select_draws(fit)
        assert_array_equal(draws.dataset["m"][..., 1, 0], values[:, 3:, 2])
        assert_array_equal(draws.stats["lp"], -values[:, 3:, 0])
        assert draws.dataset.attrs["thin"] == 2

    @pytest.mark.slow
    @pytest.mark.filterwarnings("ignore")
    def test_a_compiled_model(self):
        stan = pytest.importorskip("stan")
        code = (
            "parameters { matrix[2, 3] m; } model { to_vector(m) ~ normal([1,2,3,4,5,6]', .01); }"
        )
        fit = stan.build(code, random_seed=1).sample(num_chains=3, num_samples=60, num_warmup=150)
        draws = select_draws(fit)
        assert_array_equal(
            draws.dataset["m"].round(), np.tile([[1, 3, 5], [2, 4, 6]], (3, 60, 1, 1))
        )
        # Each chain keeps the step size that it adapted.
        assert np.unique(draws.stats["step_size"], axis=1).shape == (3, 1)
        assert kinds(fit.to_frame()) == []
        assert_array_equal(select_draws(fit.to_frame()).dataset["m"], draws.dataset["m"])
