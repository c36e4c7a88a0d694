"""Choose the planner."""

from skstrat._design.by_cells import CellPlanner
from skstrat._design.by_strata import StrataPlanner
from skstrat._design.by_threshold import ThresholdPlanner
from skstrat._design.design import Design
from skstrat._design.planner import Planner
from skstrat.allocation._calibrated import Calibrated


def planner_for(design: Design) -> Planner:
    if design.aim.has_ladder:
        return ThresholdPlanner(design)
    return CellPlanner(design) if isinstance(design.rule, Calibrated) else StrataPlanner(design)
