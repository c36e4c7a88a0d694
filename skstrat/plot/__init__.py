"""Pictures of evaluations and studies. They need the ``plot`` extra."""

from skstrat.plot._history import HistoryDisplay
from skstrat.plot._strata import StrataDisplay
from skstrat.plot._study import StudyDisplay

__all__ = ["HistoryDisplay", "StrataDisplay", "StudyDisplay"]
