"""Read containers and files, and select draws from them.

This is the only code that knows the differences between ArviZ's two generations.
"""

from arviz_mixtime.io._arviz import TailQuantiles, scalar_labels
from arviz_mixtime.io._caveats import MISLEADING
from arviz_mixtime.io._chain_layout import Chains
from arviz_mixtime.io._files import as_paths, find_files
from arviz_mixtime.io._read import is_sampler_output, load
from arviz_mixtime.io._sampler_objects import is_emcee_sampler
from arviz_mixtime.io._sampler_run import POSTERIOR, SAMPLED_ATTRIBUTE
from arviz_mixtime.io._selection import Draws, NameQuery, positions_of, select_draws
from arviz_mixtime.io._stores import is_store, read_store
from arviz_mixtime.io.tables import Columns
