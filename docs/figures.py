"""Write the manual's pictures to docs/images. Run it as `python docs/figures.py`."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image
from scipy.signal import lfilter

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


def main():
    IMAGES.mkdir(exist_ok=True)
    plt.switch_backend("Agg")
    plt.style.use("default")

    runs = {"centred": "centered_eight", "non-centred": "non_centered_eight"}
    _, ax = plt.subplots(figsize=(9, 3.7), layout="constrained")
    selection = {"var_names": ["mu", "tau", "theta"], "coords": {"school": ["Deerfield"]}}
    save("mixtime", azm.plot_mixtime(runs, **selection, max_vars=3, ax=ax))
    save("transitions", azm.plot_transitions("centered_eight", var_names="tau"))

    rng = np.random.default_rng(0)
    draws = {
        "one mode": autoregression(0.9, rng),
        "a faint slow mode": 0.3**0.5 * autoregression(0.97, rng)
        + 0.7**0.5 * autoregression(0, rng),
    }
    save("timescales", azm.plot_timescales(draws))
    save("evolution", azm.plot_evolution(draws))


if __name__ == "__main__":
    main()
