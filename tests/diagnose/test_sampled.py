from types import SimpleNamespace

import numpy as np
import pytest

import arviz_mixtime as azm
from arviz_mixtime._cli import main
from benchmarks.chains import ar
from benchmarks.diagnosis import diagnose
from tests.diagnose import models
from tests.diagnose.cases import diagnosed, seeds
from tests.diagnose.runs import SHAPE, arrays_of, by_kind, hamiltonian, normal, text_of, with_stats


def sound_run(seed):
    draws, stats = hamiltonian(lambda x: (normal(x), -x), np.zeros((4, 3)), 0.35, 6, seed=seed)
    return {"mu": draws[..., 0], "beta": draws[..., 1:]}, stats


@seeds
def test_a_derived_variable_is_not_blamed_and_the_guess_is_told(seed):
    found = diagnosed("non-centred", seed)
    assert found.sampled == ["tau", "z"]
    assert "Taken to be derived, and so not blamed: theta." in text_of(found)
    assert "theta[0]" in found.table.index


@seeds
def test_the_kinetic_energy_counts_out_what_no_simple_function_shows(seed):
    posterior, stats = sound_run(seed)
    posterior["wave"] = np.sin(9 * posterior["mu"]) + np.cos(7 * posterior["beta"].sum(axis=2))
    posterior["y_rep"] = posterior["mu"] + np.random.default_rng(seed).standard_normal(SHAPE)
    for order in (posterior, dict(sorted(posterior.items()))):
        assert sorted(diagnose(with_stats(order, **stats), direction=False).sampled) == [
            "beta",
            "mu",
        ]


@seeds
def test_without_statistics_a_function_of_others_is_derived(seed):
    rng = np.random.default_rng(seed)
    tau, z = np.abs(ar(0.97, SHAPE, rng)), rng.standard_normal((*SHAPE, 6))
    found = diagnose({"tau": tau, "theta": tau[..., None] * z, "z": z}, direction=False)
    assert found.sampled == ["tau", "z"]
    assert "funnel" not in [cause.kind for cause in found.causes]


@pytest.mark.parametrize(
    "sampled",
    [
        ["tau", "theta"],
        SimpleNamespace(free_RVs=[SimpleNamespace(name=x) for x in ("tau", "theta", "unsaved")]),
    ],
)
def test_what_the_user_says_overrules_the_guess(sampled):
    found = diagnose(models.non_centred(0), sampled=sampled, direction=False)
    assert found.sampled == ["tau", "theta"]
    assert not any(label.startswith("z") for cause in found.causes for label in cause.variables)
    assert "Taken to be derived" not in text_of(found)


def test_the_command_takes_the_names(tmp_path, capsys):
    models.two_ridges(0).to_netcdf(path := tmp_path / "run.nc", engine="h5netcdf")
    assert main(["diagnose", str(path), "--no-direction", "--sampled", "c", "d", "e"]) == 1
    assert "correlation of a" not in (printed := capsys.readouterr().out)
    assert printed.count("Remove the correlation") == 1


@pytest.mark.parametrize(
    ("sampled", "error", "words"),
    [
        ("thetas", ValueError, "'thetas', which the run lacks"),
        ([], ValueError, "no variable"),
        (3, TypeError, "PyMC model"),
    ],
)
def test_bad_names_are_refused(sampled, error, words):
    with pytest.raises(error, match=words):
        azm.diagnose("centered_eight", sampled=sampled)


@seeds
def test_derived_constants_infinities_and_rare_integers_raise_no_alarm(seed):
    posterior, stats = sound_run(seed)
    mu = posterior["mu"]
    rare = (mu > 2) & (np.arange(4) > 0)[:, None]
    derived = {"one": mu * 0 + 1, "never": mu * 0 - np.inf, "wait": np.where(mu > 0, mu, np.inf)}
    run = with_stats(posterior | derived | {"flag": rare.astype(int)}, **stats)
    # A warning would fail this test.
    found = azm.diagnose(run)
    assert found.problems == []
    assert found.table.loc["wait", "status"] == "invalid"
    assert "left out as rare integers or as infinite" in text_of(found)
    told = diagnose(run, sampled=["mu", "beta", "wait", "flag"])
    assert {name for problem in told.problems for name in problem.variables} == {"wait", "flag"}


@seeds
def test_a_derived_variable_that_is_slow_or_split_still_raises_an_alarm(seed):
    posterior, stats = sound_run(seed)
    slow, split = (
        ar(0.97, SHAPE, np.random.default_rng(seed)),
        np.eye(4, dtype=int)[0, :, None].repeat(1000, 1),
    )
    for derived, kind in ((slow, "slow"), (split, "stuck")):
        found = diagnose(with_stats(posterior | {"d": derived}, **stats), sampled=["mu", "beta"])
        assert by_kind(found)[kind].variables == ["d"]
        assert all("d" not in cause.variables for cause in found.causes)


def test_a_selection_of_derived_variables_alone_is_still_judged():
    posterior, stats = arrays_of(models.ill_tuned(0))
    run = with_stats(posterior | {"twice": 2 * posterior["x"]}, **stats)
    assert "slow" in by_kind(diagnose(run, var_names="twice", sampled="x"))
