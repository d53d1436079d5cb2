"""Sample the named cases afresh, or else every run that the cache lacks."""

import sys
import time

from .cache import path_of, store
from .groups import CASES
from .samplers import prepare


def main(names: list[str]) -> None:
    if unknown := set(names) - set(CASES):
        sys.exit(f"No case is named {sorted(unknown)}. See benchmarks.causes.CASES.")
    # PyStan forks, which is unsafe once JAX has started its threads.
    for name in sorted(names or CASES, key=lambda name: CASES[name].sampler != "stan"):
        seeds = [seed for seed in CASES[name].seeds if names or not path_of(name, seed).exists()]
        if seeds:
            started = time.perf_counter()
            sample = prepare(CASES[name])
            for seed in seeds:
                store(name, seed, sample(seed))
            print(f"{name}: {time.perf_counter() - started:.0f} s", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
