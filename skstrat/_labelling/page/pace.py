"""How long the remaining items will take."""

from collections import deque
from itertools import pairwise
from statistics import fmean, median

_RECENT_ANSWERS = 40
_FEWEST_GAPS = 3
_BREAK = 10  # a gap of so many times the usual one was a break, not work


class Pace:
    """The rate of recent answers, from all tabs together."""

    def __init__(self) -> None:
        self._times: deque[float] = deque(maxlen=_RECENT_ANSWERS)

    def note_answer(self, now: float) -> None:
        self._times.append(now)

    def seconds_for(self, n_items: int) -> float | None:
        gaps = [later - earlier for earlier, later in pairwise(self._times)]
        if len(gaps) < _FEWEST_GAPS:
            return None
        longest = _BREAK * median(gaps)
        return n_items * fmean(gap for gap in gaps if gap <= longest)
