"""What the draws' labels say about their spacing."""

import numpy as np
import pandas as pd

from arviz_mixtime.io._caveats import Caveat, Caveats


def spacing(labels: pd.Index, kept: np.ndarray | slice, caveats: Caveats) -> int:
    """Count the stored draws from one selected draw to the next, and note what is irregular."""
    chosen = labels[kept]
    if not chosen.is_unique:
        caveats.add(Caveat.REPEATED_DRAWS, str(chosen[chosen.duplicated().argmax()]))
    is_count = (
        labels.dtype.kind in "iuf" and np.all(np.abs(labels) < 2**53) and not np.any(labels % 1)
    )
    numbers = np.asarray(chosen) if is_count and chosen.is_unique else np.arange(len(labels))[kept]
    steps = np.diff(numbers.astype(np.int64))
    # One step shows no rule.
    if len(steps) < 2 or not steps.any():
        return 1
    # A table has named its gaps already, chain by chain.
    if (gaps := steps > steps[steps > 0].min()).any() and Caveat.GAPS not in caveats:
        caveats.add(Caveat.GAPS, f"after {chosen[gaps.argmax()]}")
    return int(np.gcd.reduce(steps))
