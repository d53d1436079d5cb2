"""Why a run is in trouble. A cause must account for it, and none is better than a wrong one.

Each rule reads the run's measures and yields evidence, as numbers. `resolve` chooses among the
evidence, and `in_words` turns what is chosen into sentences.
"""

from arviz_mixtime._diagnose._causes._evidence import (
    REAL_SHARE,
    STRAY_DIVERGENCES,
    SURE,
    WORTH_SAVING,
    Evidence,
    Trouble,
)
from arviz_mixtime._diagnose._causes._funnel import Funnel
from arviz_mixtime._diagnose._causes._rules import RULES, resolve
from arviz_mixtime._diagnose._causes._wording import count, in_words, rounded, spread
