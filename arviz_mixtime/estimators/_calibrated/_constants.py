"""Every chosen number of the default method. docs/tables/corrections.md measures their effect."""

# Sizes
N_FOLDS = 4
"""A function is fitted to three quarters of each chain, and read on the fourth."""
COUNT_BLOCKS = 16
"""Blocks for the errors of d(t). Each must be long beside the lags that are counted."""
SERIES_BLOCKS = 32
"""Blocks for the errors of a decay, whose terms are nearly uncorrelated, so they can be shorter."""
FIRST_LAGS = 4
"""Always counted: a faint trace may show only in their sum, and odd lags can hide a slow one."""

# Telling signal from noise
SIGNAL = 3.0
"""Standard errors at which a lag continues the signal of the lags before it."""
SMOOTHNESS = 2.0
"""The pull towards the ranks and their squares, in standard errors: it decides only in noise."""
FALSE_ALARM = 1e-5
"""For each test that withdraws a bound or sets a flag. A model may have 10,000 parameters."""
OVERRULING = 0.05
"""The δ at which a lower bound is said to overrule its estimate. Fixed, so that intervals nest."""

# The decay, in units of the horizon
LATE_START = 0.4
"""Where the upper bound's window starts. Later is less biased, and noisier."""
WINDOW_WIDTH = 0.25
"""Near the relaxation time of an ordinary chain, which measures a decay best."""
FAR_STRETCH = 3
"""A second window this much further out and wider, where a faint signal has plainly fallen."""
BEST_OF = 3
"""A bound that is the best of several overlapping tests shares its δ as if among this many."""

# What may hide behind the decay that was measured
SHORT_RUN_ALLOWANCE = 0.6
"""Times z √(horizon / draws): a run that happens to look quick also looks precise."""
NORMAL_KURTOSIS = 3.0
"""A slowest function with more than this lies in a tail."""
TAIL_POWER = 0.5
"""Of that excess, for the slower part of the tail that lies deep in the last bin, unseen."""
MOST_CROWDING = 1.5
"""The most that a tail or a bending decay may widen the interval, or its logarithm."""

# When no upper bound is given
FEWEST_DRAWS = 64
"""Fewer leave under two draws in a block."""
SHORTEST_CHAIN = 8
"""A shorter chain does not reach the first lags."""
FEWEST_RELAXATIONS = 8
"""Fewer effective visits to the slow region cannot show that none lasts much longer."""
RELAXATIONS_IN_REACH = 2
"""After this many, a decay is past the t_mix of any chain with one speed."""
AGREEING_R_HAT = 1.01
"""The usual limit. Without a bound on t_relax, t_mix keeps its own only below this."""

# The distance d(t)
MANY_STATES = 16
"""With more states than the default bins ever have, and no order, noise passes for functions."""
CROSSING_VARIANCE = 0.14
"""Var d(t) ≈ this × kurtosis × t / draws where d(t) = 1/4: so for two states, or one sticky."""
LONE_TAIL_SKEWNESS = 0.8
"""A slowest function that is more skewed lies in one tail. Symmetric chains seldom reach it."""
SHORT_RUN = 2000
"""With fewer draws, one run in eight makes no long stay in such a tail, and looks too quick."""
DOUBTED_VISITS = 48
"""Such a run then seems to have made up to this many visits to the tail."""
CREDITED_VISITS = 14
"""A typical run of the same sampler shows about this many, so the upper bound counts no more."""
PROJECTED_SHARE = 0.5
"""The part of a state's counting variance that is left after projecting."""
RETURN = 3
"""An oscillation that dips at lag t has peaked again by this many times t."""
