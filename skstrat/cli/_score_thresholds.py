"""What ``score`` says along a model's scores: thresholds and calibration."""

from argparse import Namespace
from typing import Any

import pandas as pd

from skstrat._labelling.saved import Saved
from skstrat._questions.calibration import estimate_calibration
from skstrat._questions.promises import choose
from skstrat._questions.thresholds import estimate_by_threshold
from skstrat._report.findings import Facts, Findings
from skstrat.cli._metrics import check_pos_label


def is_asked(args: Namespace) -> bool:
    return args.calibration or args.by_threshold is not None or args.choose_threshold is not None


def tables_along_scores(
    saved: Saved, args: Namespace, metric: Any, model: int
) -> dict[str, pd.DataFrame]:
    engine, tables = saved.engine, {}
    if args.by_threshold is not None:
        table = estimate_by_threshold(engine, metric, args.by_threshold or None, model=model)
        tables[f"{engine.metric(metric).display_name} by threshold"] = table
    if args.calibration:
        # Among more classes, that of fit names a metric's class, and the confidence is still meant.
        named = args.pos_label or (saved.items.pos_label if saved.is_binary else None)
        positive = check_pos_label(named, saved.labels.classes)
        table = estimate_calibration(engine, pos_label=positive, model=model)
        event = "right" if table.index.name == "confidence" else "positive"
        bins = pd.Index([f"{own.left:g} to {own.right:g}" for own in table.index], name="bin")
        tables[f"calibration: the share that is {event}, by {table.index.name}"] = table.set_axis(
            bins
        )
    return tables


def chosen_threshold(
    findings: Findings, metric: Any, at_least: float | None, model: int = 0
) -> tuple[Facts, dict[str, Any]]:
    """For people and for programs."""
    choice = choose(findings.engine, metric, at_least, model=model)
    fields = {"threshold": choice.threshold, "threshold_share": choice.share}
    return findings.of_choice(choice), fields
