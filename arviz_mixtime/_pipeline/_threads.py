"""Work through variables in memory or on disk, block by block, on a few threads."""

import os
import sys
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from itertools import groupby
from math import prod
from threading import Lock
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from arviz_mixtime._pipeline import _blocks
from arviz_mixtime._pipeline._estimation import Task, estimate_block
from arviz_mixtime.discretisers import Custom, Discretiser
from arviz_mixtime.io import Draws

# More threads only queue for the interpreter, and each holds a block's working memory.
_MOST_THREADS = 4
_QUIET_SECONDS = 2

Item = TypeVar("Item")
Result = TypeVar("Result")


def compute(
    draws: Draws, discretisers: Mapping[Hashable, Discretiser], task: Task, progressbar: bool
) -> dict[Hashable, np.ndarray]:
    """Records for the variables in `discretisers`, each shaped like its model dims."""
    variables = draws.dataset.variables
    # Like variables go side by side, so that small ones can share a block.
    names = sorted(
        discretisers, key=lambda name: (id(discretisers[name]), variables[name].dtype.kind)
    )
    shapes = [
        [variables[name].sizes[dim] for dim in draws.model_dims(variables[name])] for name in names
    ]
    ends = np.cumsum([0, *map(prod, shapes)])
    records = np.empty(ends[-1], task.record(draws.dataset.sizes[draws.chain_dim]))
    run_lengths = cache(partial(_blocks.run_lengths, draws))

    def work(block: tuple[list[np.ndarray], Discretiser]) -> np.ndarray:
        return estimate_block(_blocks.join(block[0]), block[1], task, run_lengths)

    blocks = (
        (parts, discretiser)
        for discretiser, alike in groupby(names, discretisers.__getitem__)
        for parts in _blocks.blocks(draws, alike)
    )
    # A user's function may not be safe on threads.
    serial = any(isinstance(one, Custom) for one in discretisers.values())
    serial |= len(records) < 2 or sum(variables[name].size for name in names) <= _blocks.BLOCK_SIZE
    start = 0
    with progress(len(records), "parameter", progressbar) as bar:
        for block in map_in_order(work, blocks, threaded=not serial):
            records[start : start + len(block)] = block
            start += len(block)
            bar.update(len(block))
    return {name: records[ends[i] : ends[i + 1]].reshape(shapes[i]) for i, name in enumerate(names)}


def progress(total: int, unit: str, wanted: bool) -> tqdm:
    """A bar that appears once work has lasted a while, and only where someone is watching."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    hidden = not (wanted and watched)
    return tqdm(total=total, unit=unit, delay=_QUIET_SECONDS, leave=False, disable=hidden)


def map_in_order(
    work: Callable[[Item], Result], items: Iterable[Item], *, threaded: bool
) -> Iterator[Result]:
    """Like `map`, with few items in flight: that bounds memory and the wait on Ctrl-C."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    n_threads = min(cores or 1, _MOST_THREADS)
    if not threaded or n_threads == 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(n_threads)
    waiting: deque[Future[Result]] = deque()
    try:
        for item in items:
            waiting.append(pool.submit(work, item))
            if len(waiting) > n_threads + 1:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


_blas_lock, _blas_limits = Lock(), ExitStack()
_n_blas_users = 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep linear algebra on one thread, since its spinning threads compete with ours.

    The limit is the whole process's, so the first caller sets it and the last one lifts it.
    """
    global _n_blas_users
    with _blas_lock:
        if _n_blas_users == 0:
            _blas_limits.enter_context(threadpool_limits(1, user_api="blas"))
        _n_blas_users += 1
    try:
        yield
    finally:
        with _blas_lock:
            _n_blas_users -= 1
            if _n_blas_users == 0:
                _blas_limits.close()
