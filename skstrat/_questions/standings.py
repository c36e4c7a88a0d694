"""A leaderboard's table, and the models that may still be the best."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.estimate import Estimate
from skstrat._engine.engine import Engine
from skstrat._questions import tables
from skstrat._questions.estimates import infer
from skstrat._questions.reviewed import evidence_of
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._combined import difference

_COLUMNS = (*tables.ESTIMATE_COLUMNS, "n_labels", "effective_n_labels")


class Standings:
    def __init__(self, engine: Engine, metric: Any = None, scope: str = "pool") -> None:
        self.engine, self.metric = engine, engine.metric(metric)
        self._targets = targets = engine.aim.about(self.metric, engine.pool)
        self._options: dict[str, Any] = {
            "evidence": evidence_of(engine, targets[0]),
            "scope": scope,
        }
        self.estimates = [infer(engine, target, **self._options) for target in targets]
        self.values = np.array([estimate.value for estimate in self.estimates])
        self.leader = int(np.argmax(self.values if self.metric.greater_is_better else -self.values))

    def simultaneous(self, model: int) -> Estimate:
        """With the risk split among all models, so it holds for one picked by its value."""
        each = 1 - (1 - self.engine.level) / len(self._targets)
        result = infer(self.engine, self._targets[model], level=each, **self._options)
        return replace(self.estimates[model], low=result.low, high=result.high)

    def leads(self) -> np.ndarray:
        """For each model, the least by which the leader is shown to beat it.

        This is Hsu's multiple comparison with the best. The true best is wrongly put behind only
        if one of its own comparisons fails, so Bonferroni's correction is for those alone.
        """
        engine, n_models = self.engine, len(self.values)
        level = max(1 - 2 * (1 - engine.level) / (n_models - 1), 0.01)
        leads = np.zeros(n_models)
        for model in set(range(n_models)) - {self.leader}:
            pair = (self.leader, model) if self.metric.greater_is_better else (model, self.leader)
            try:
                target = difference(self.metric, *pair)
                leads[model] = infer(engine, target, level=level, **self._options).low
            except NotEnoughLabelsError:
                leads[model] = -np.inf
        # Rounding must not part models that are tied.
        return np.where(np.abs(leads) < 1e-12 * np.abs(self.values).max(), 0.0, leads)

    def table(self, *, simultaneous: bool = False) -> pd.DataFrame:
        estimates = (
            map(self.simultaneous, range(len(self.values))) if simultaneous else self.estimates
        )
        rows = [{name: getattr(each, name) for name in _COLUMNS} for each in estimates]
        table = pd.DataFrame(rows, tables.index(self.engine.pool.model_names, "model"))
        return table.assign(is_contender=self.leads() <= 0)
