"""The stored runs."""

import os
from pathlib import Path
from typing import Any


def path_of(name: str, seed: int = 0) -> Path:
    default = Path.home() / ".cache" / "arviz_mixtime" / "causes"
    return Path(os.environ.get("MIXTIME_STUDY_CACHE", default)) / f"{name}-{seed}.nc"


def load(name: str, seed: int = 0) -> Any:
    """Return a run in the installed ArviZ's own container."""
    import arviz as az

    path = path_of(name, seed)
    if not path.exists():
        raise FileNotFoundError(f"No run at {path}. Run: python -m benchmarks.causes {name}")
    if az.__version__.startswith("0."):
        with az.rc_context({"data.load": "eager"}):
            return az.from_netcdf(str(path))
    with az.from_netcdf(path, engine="h5netcdf") as run:
        return run.load()


def store(name: str, seed: int, run: Any) -> None:
    path = path_of(name, seed)
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(f".{os.getpid()}.part")
    run.to_netcdf(unfinished, engine="h5netcdf")
    unfinished.replace(path)
