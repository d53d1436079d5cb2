"""Write the manual's pictures to docs/images. Run it as `python docs/figures.py`."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from PIL import Image
from scipy.signal import lfilter
from scipy.special import ndtr, ndtri

import arviz_mixtime as azm

IMAGES = Path(__file__).parent / "images"


def save(name, axes):
    figure, path = np.ravel(axes)[0].figure, IMAGES / f"{name}.png"
    figure.savefig(path, dpi=120)
    plt.close(figure)
    # A palette keeps the files small.
    with Image.open(path) as image:
        small = image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    small.save(path, optimize=True)


def autoregression(phi, rng):
    """Four chains of unit variance, with a relaxation time of 1 / (1 − phi)."""
    shocks = rng.standard_normal((4, 5000))
    shocks[:, 1:] *= np.sqrt(1 - phi**2)
    return lfilter([1], [1, -phi], shocks)


def metropolis(log_density, step, start=0.0):
    """Four random-walk chains of 1000 draws of x and y."""
    rng, draws = np.random.default_rng(0), np.empty((2, 4, 1000))
    point = start + rng.normal(0, 0.1, (2, 4))
    for draw in range(1000):
        proposal = point + step * rng.standard_normal((2, 4))
        accept = rng.exponential(size=4) > log_density(*point) - log_density(*proposal)
        draws[..., draw] = point = np.where(accept, proposal, point)
    return dict(zip("xy", draws, strict=True))


def normal(x, y):
    return -(x**2 + y**2) / 2


def hamiltonian(inside, precision, step):
    """Four HMC chains of x and a standard normal y, which diverge wherever x is not `inside`.

    x is normal with this `precision`, or flat if that is 0.
    """
    rng, draws = np.random.default_rng(0), np.empty((2, 4, 1000))
    point, diverging = rng.uniform(0.2, 0.4, (2, 4)), np.zeros((4, 1000), bool)
    precisions = np.array([[precision], [1.0]])
    for draw in range(1000):
        there, momentum = point, rng.standard_normal((2, 4))
        energy = (momentum**2 + precisions * there**2).sum(axis=0) / 2
        for _ in range(4):
            momentum = momentum - step * precisions * there / 2
            there = there + step * momentum
            momentum = momentum - step * precisions * there / 2
            diverging[:, draw] |= ~inside(there[0])
        error = (momentum**2 + precisions * there**2).sum(axis=0) / 2 - energy
        accept = (rng.exponential(size=4) > error) & ~diverging[:, draw]
        draws[..., draw] = point = np.where(accept, there, point)
    return draws, diverging


def with_divergences(x, y, diverging):
    dims = ("chain", "draw")
    posterior = xr.Dataset({"x": (dims, x), "y": (dims, y)})
    stats = xr.Dataset({"diverging": (dims, diverging)})
    return xr.DataTree.from_dict({"posterior": posterior, "sample_stats": stats})


def faulty_runs():
    """A run for each cause but the funnel."""
    yield "ridge", metropolis(lambda x, y: normal(x, (y - x) / 0.15), 0.3)
    yield "modes", metropolis(lambda x, y: normal((abs(x) - 2) / 0.5, y), 1.1)
    yield "heavy_tail", metropolis(lambda x, y: normal(0, y) - np.log1p(x**2), 2.0)
    yield "burn_in", metropolis(normal, 1.7, np.array([[40.0], [0.0]]))
    yield "small_steps", metropolis(normal, 0.25)
    (x, y), diverging = hamiltonian(lambda x: x < 1, 1.0, 0.4)
    yield "boundary", with_divergences(x, y, diverging)
    # The sampler moves the logarithm of x, on which the density is flat.
    (log_x, y), diverging = hamiltonian(np.isfinite, 0.0, 0.4)
    yield "improper", with_divergences(np.exp(np.abs(log_x)), y, diverging)


def before_and_after(diagnosis):
    """The centred eight schools over the non-centred, on the same scales."""
    grid = {"sharey": True, "sharex": "col", "width_ratios": (38, 21, 25)}
    figure, (before, after) = plt.subplots(2, 3, figsize=(11.5, 7.2), layout="constrained", **grid)
    pair = diagnosis.causes[0].variables[:2]
    # The cured run reaches further, so it sets the scale.
    azm.plot_bottleneck("non_centered_eight", parameters=pair, ax=after)
    azm.plot_bottleneck(diagnosis, ax=before)
    key = before[0].get_legend()
    labels = [text.get_text() for text in key.get_texts()]
    figure.legend(key.legend_handles, labels, loc="outside lower center", ncols=3, frameon=False)
    # A heading over each whole row, in place of that over its first panel.
    for row, name in (before, "Centred"), (after, "Non-centred"):
        row[0].get_legend().remove()
        finding, title = row[0].get_title().rsplit("\n", 1)
        row[0].set_title(f" \n{title}", linespacing=1.7)
        heading = f"{name}. {' '.join(finding.split())}"
        style = {"weight": "bold", "size": 13, "in_layout": False, "textcoords": "offset points"}
        row[0].annotate(heading, (0, 1), (0, 23), xycoords="axes fraction", **style)
        for ax in row:
            ax.tick_params(labelbottom=True)
    return before


def forgetting(draws, n_bins, lags=(1, 4, 8, 16)):
    """Where draws of shape (chain, draw) are, some lags after they were in their lowest bin."""
    # The default discretiser's bins: evenly spaced in normal score.
    outer = ndtri(1.6 / np.sqrt(draws.size))
    edges = np.quantile(draws, ndtr(np.linspace(outer, -outer, n_bins - 1)))
    states, bins = np.searchsorted(edges, draws), np.arange(n_bins)
    posterior = np.bincount(states.ravel()) / states.size
    figure, axes = plt.subplots(1, len(lags), figsize=(10.5, 3), sharey=True, layout="constrained")
    for ax, lag in zip(axes, lags, strict=True):
        later = states[:, lag:][states[:, :-lag] == 0]
        shares = np.bincount(later, minlength=n_bins) / len(later)
        matched = np.minimum(shares, posterior)
        ax.bar(bins, matched, 0.9, label="where tau is then")
        ax.bar(bins, shares - matched, 0.9, matched, label="more than the posterior has there")
        ax.stairs(posterior, np.arange(n_bins + 1) - 0.5, color="black", label="the posterior")
        distance = (shares - matched).sum()
        ax.set_title(f"{lag} draw{'s' * (lag > 1)} later: distance {distance:.2f}", size=11)
        ax.set_xticks(bins[1:] - 0.5, [f"{edge:.2g}" for edge in edges])
        ax.set_xlabel("tau, at the bins' edges")
    axes[0].set_ylabel("share of draws")
    key = axes[0].get_legend_handles_labels()
    figure.legend(*key, loc="outside lower center", ncols=3, frameon=False)
    return axes


def main():
    IMAGES.mkdir(exist_ok=True)
    plt.switch_backend("Agg")
    plt.style.use("default")

    diagnosis = azm.diagnose("centered_eight")
    save("bottleneck", azm.plot_bottleneck(diagnosis))
    save("cure", before_and_after(diagnosis))
    tau = azm.load("centered_eight").posterior["tau"].to_numpy()
    save("forgetting", forgetting(tau, int(diagnosis.table.loc["tau", "n_states"])))
    save("distance", azm.plot_distance("centered_eight", var_names=["mu", "tau"]))

    for kind, run in faulty_runs():
        faulty = azm.diagnose(run)
        if [cause.kind for cause in faulty.causes[:1]] != [kind]:
            raise SystemExit(f"The picture of {kind} would show another cause:\n{faulty}")
        save(kind, azm.plot_bottleneck(faulty))

    runs = {"centred": "centered_eight", "non-centred": "non_centered_eight"}
    _, ax = plt.subplots(figsize=(9, 3.1), layout="constrained")
    save("mixtime", azm.plot_mixtime(runs, var_names=["mu", "tau"], ax=ax))
    save("transitions", azm.plot_transitions("centered_eight", var_names="tau"))

    rng = np.random.default_rng(0)
    draws = {
        "one decay": autoregression(0.9, rng),
        "a faint slow decay": 0.3**0.5 * autoregression(0.97, rng)
        + 0.7**0.5 * autoregression(0, rng),
    }
    save("timescales", azm.plot_timescales(draws))
    save("evolution", azm.plot_evolution(draws))


if __name__ == "__main__":
    main()
