"""How far the labelling has come, and which batches are still out."""

from typing import Any

import pandas as pd

from skstrat._labelling.saved import Saved
from skstrat._questions.records import answers_table

STATES = ("labelled", "skipped", "pending")


def status_of(saved: Saved) -> dict[str, Any]:
    """That of the first labels, with the review's under `review` if one has begun."""
    first, *review = map(_of_stage, saved.stages)
    return first | {"review": review[0]} if review else first


def _of_stage(saved: Saved) -> dict[str, Any]:
    answers, files = answers_table(saved.engine), saved.handouts.files
    is_pending = answers["status"] == "pending"
    on_page = is_pending & answers["position"].isin(saved.handouts.on_page())
    open_batches = answers["batch"][is_pending & ~on_page]
    return {
        "n_items": saved.engine.pool.n_items,
        "budget": saved.engine.budget,
        **_counts(answers),
        "n_left": saved.engine.n_left,
        "n_on_page": int(on_page.sum()),
        "open_batches": [
            {"batch": int(number) + 1, "file": files.get(rows["position"].iloc[0]), **_counts(rows)}
            for number, rows in answers[answers["batch"].isin(open_batches)].groupby("batch")
        ],
    }


def _counts(answers: pd.DataFrame) -> dict[str, int]:
    return {f"n_{state}": int((answers["status"] == state).sum()) for state in STATES}
