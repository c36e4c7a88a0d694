"""The labels, with their items and sampling weights."""

import pandas as pd

from skstrat._formats.text import Cell, cell_text
from skstrat._labelling.batch import LABEL, WEIGHT, Batch
from skstrat._labelling.saved import Saved
from skstrat._questions.records import answers_table, sampling_weights


def labelled_rows(saved: Saved) -> pd.DataFrame:
    """Those of the engine's table of answers, with their weights."""
    answers = answers_table(saved.engine)
    answers[WEIGHT] = sampling_weights(saved.engine)
    return answers[answers["status"] == "labelled"]


def is_mistake(saved: Saved, rows: pd.DataFrame) -> pd.Series:
    """Of any of the models."""
    if verdicts := _judged_columns(saved, rows):
        return ~rows[verdicts].all(axis=1)
    predictions = saved.predictions(rows["position"].tolist())
    if not predictions:
        raise ValueError("This evaluation has no predictions, so it knows of no mistakes.")
    labels = list(map(cell_text, rows[LABEL].tolist()))
    return pd.DataFrame(predictions, columns=rows.index).ne(labels).any()


def as_batch(saved: Saved, rows: pd.DataFrame) -> Batch:
    positions = rows["position"].tolist()
    columns: dict[str, list[Cell]] = {
        f"data_{name}" if name == WEIGHT else name: list(cells)
        for name, cells in saved.items.carried(positions).items()
    }
    texts = saved.prediction_columns(positions)
    texts[LABEL] = ["" if pd.isna(label) else cell_text(label) for label in rows[LABEL].tolist()]
    for name, cells in texts.items():
        columns[name] = list(map(saved.labels.as_cell, cells))
    # 1 and 0 are verdicts to update, and their weighted mean is the accuracy.
    columns |= {name: rows[name].astype(int).tolist() for name in _judged_columns(saved, rows)}
    columns[WEIGHT] = rows[WEIGHT].tolist()
    return saved.batch(positions, columns)


def _judged_columns(saved: Saved, rows: pd.DataFrame) -> list[str]:
    names = saved.verdicts.column_names
    return [name for name in names if name in rows and rows[name].notna().all()]
