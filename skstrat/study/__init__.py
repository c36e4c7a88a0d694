"""Label-cost studies: what a method saves on a labelled pool, and what a margin will cost."""

from skstrat._questions.budget import BudgetPlan
from skstrat.study._plan import plan_budget
from skstrat.study._simulate import simulate

__all__ = ["BudgetPlan", "plan_budget", "simulate"]
