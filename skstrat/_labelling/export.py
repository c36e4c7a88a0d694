"""The labels with their items and sampling weights, the skipped items, and the log."""

from typing import Any

import pandas as pd

from skstrat._formats.text import Cell, cell_text, name_key
from skstrat._labelling.batch import LABEL, LABELLER, NOTE, OWN_PREFIX, WEIGHT, Batch
from skstrat._labelling.saved import Saved
from skstrat._questions.records import answers_table, log_table, sampling_weights


def labelled_rows(saved: Saved) -> pd.DataFrame:
    """Those of the engine's table of answers, with their weights."""
    answers = answers_table(saved.engine)
    answers[WEIGHT] = sampling_weights(saved.engine)
    return answers[answers["status"] == "labelled"]


def exported_rows(saved: Saved, *, errors: bool, skipped: bool) -> pd.DataFrame:
    if errors and skipped:
        raise ValueError("Ask for the errors or for the skipped items, not for both.")
    if skipped:
        answers = answers_table(saved.engine)
        return answers.loc[answers["status"] == "skipped", ["position"]]
    rows = labelled_rows(saved)
    return rows[is_mistake(saved, rows)] if errors else rows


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
    if LABEL in rows:
        texts[LABEL] = [
            "" if pd.isna(label) else cell_text(label) for label in rows[LABEL].tolist()
        ]
    for name, cells in texts.items():
        columns[name] = list(map(saved.labels.as_cell, cells))
    # 1 and 0 are verdicts to update, and their weighted mean is the accuracy.
    columns |= {name: rows[name].astype(int).tolist() for name in _judged_columns(saved, rows)}
    if WEIGHT in rows:
        columns[WEIGHT] = _in_metric(saved, rows).tolist()
    return saved.batch(positions, columns | _signatures(saved, positions))


def as_frame(saved: Saved, rows: pd.DataFrame) -> pd.DataFrame:
    """The same columns by position, with labels and predictions as Python has them."""
    batch, pool = as_batch(saved, rows), saved.engine.pool
    columns: dict[str, Any] = {batch.id_name: batch.ids, **batch.shown}
    items = pool.take(pool.rows_at(rows["position"].to_numpy()))
    for name, output in zip(saved.prediction_columns([]), items.outputs, strict=False):
        assert output.predicted is not None
        columns[name] = saved.labels.values(output.predicted)
    if LABEL in rows:
        columns[LABEL] = rows[LABEL].tolist()
    return pd.DataFrame(columns, pd.Index(rows["position"]))


def log_frame(saved: Saved) -> pd.DataFrame:
    """With each item's id beside its position."""
    table = log_table(saved.engine)
    positions = table["position"].dropna()
    ids = pd.Series(saved.items.ids(positions.tolist()), positions.index, object)
    table.insert(3, "id", ids.reindex(table.index))
    return table


def log_columns(saved: Saved) -> dict[str, list[Cell]]:
    table = log_frame(saved)
    table["time"] = table["time"].dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    return {
        str(name): ["" if pd.isna(cell) is True else cell_text(cell) for cell in cells.tolist()]
        for name, cells in table.items()
    }


def _in_metric(saved: Saved, rows: pd.DataFrame) -> pd.Series:
    pool = saved.engine.pool
    if pool.sample_weight is None:
        return rows[WEIGHT]
    return rows[WEIGHT] * pool.sample_weight[pool.rows_at(rows["position"].to_numpy())]


def _signatures(saved: Saved, positions: list[int]) -> dict[str, list[Cell]]:
    """The columns of labellers and of notes, where any item has one."""
    authors = [saved.engine.log.author(position) for position in positions]
    taken = set(map(name_key, [saved.items.id_name, *saved.items.carried_names]))
    return {
        OWN_PREFIX * (name in taken) + name: [cell or "" for cell in cells]
        for name, cells in zip((LABELLER, NOTE), zip(*authors, strict=True), strict=False)
        if any(cells)
    }


def _judged_columns(saved: Saved, rows: pd.DataFrame) -> list[str]:
    names = saved.verdicts.column_names
    return [name for name in names if name in rows and rows[name].notna().all()]
