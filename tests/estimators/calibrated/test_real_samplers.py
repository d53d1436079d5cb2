"""A quick part of the study on real samplers: pieces of a run against the whole."""

import numpy as np
import pytest

from benchmarks.mixing import judge


@pytest.mark.slow
def test_nuts_on_a_regression_with_an_uncentred_predictor():
    nutpie = pytest.importorskip("nutpie")
    design = np.column_stack([np.ones(30), 2 + np.random.default_rng(0).normal(size=30)])
    precision = design.T @ design

    def density(point):
        slope = -precision @ point
        return point @ slope / 2, slope

    # A density in Python spares the test a compiler.
    compiled = nutpie.compiled_pyfunc.from_pyfunc(
        2, lambda: density, lambda *_: lambda x: {"x": x}, [np.dtype(float)], [(2,)], ["x"]
    )
    run = nutpie.sample(compiled, chains=4, draws=10_000, seed=1, cores=1, progress_bar=False)
    judged = judge(np.moveaxis(run.posterior["x"].values, -1, 0))

    assert judged.truth.min() > 2
    assert judged.covered().size == 20
    assert judged.covered().mean() >= 0.88
    assert np.median(judged.widths()) <= 2.2
