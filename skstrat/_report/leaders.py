"""What ``score`` and the page say of a leaderboard."""

from typing import Any

import pandas as pd

from skstrat._questions.standings import Standings
from skstrat._questions.tables import estimate_by_group
from skstrat._report.findings import Facts, Findings, name_text, table_rows


class Ranking:
    def __init__(self, findings: Findings, metric: Any = None, scope: str = "pool") -> None:
        self._findings, standings = findings, Standings(findings.engine, metric, scope)
        self.of_leader = standings.simultaneous(standings.leader)
        is_loss = not standings.metric.greater_is_better
        self.table = standings.table().sort_values("value", ascending=is_loss, kind="stable")
        self.best = self.table.index[0]
        self.contenders = self.table.index[self.table["is_contender"]].tolist()

    def facts(self) -> Facts:
        level, others = f"{100 * self.of_leader.confidence_level:g}%", self.contenders[1:]
        named = ", ".join(map(name_text, self.contenders))
        verdict = f"{named}; these hold" if others else "no other; this is"
        return [
            ("best", name_text(self.best)),
            ("contenders", f"{verdict} the best, with {level} confidence"),
            *self._findings.of_labels(self.of_leader, with_saving=False),
        ]

    def title(self) -> str:
        estimate = self.of_leader
        kind = "anytime intervals" if estimate.interval == "anytime" else "intervals"
        level = f"{100 * estimate.confidence_level:g}%"
        return f"{estimate.metric} by model, with {level} {kind}, each for its model alone"

    def facts_of_models(self) -> Facts:
        rows = table_rows(self.table)[1:]
        return [(row[0], "{} ({} to {})".format(*map(str.strip, row[1:4]))) for row in rows]

    def by_group(self, metric: Any, scope: str) -> pd.DataFrame:
        engine, names = self._findings.engine, self._findings.engine.pool.model_names
        return pd.concat(
            estimate_by_group(engine, metric, model=names.index(name), scope=scope).assign(
                model=name
            )
            for name in self.table.index
        )
