"""The labels with their items and sampling weights, the skipped items, and the log."""

from typing import Any

import pandas as pd

from skstrat._answers.whole_labels import WholeLabels
from skstrat._data.book import TEXT
from skstrat._data.frozen import is_gap
from skstrat._formats.text import Cell, cell_text, name_key
from skstrat._labelling.batch import (
    LABEL,
    LABELLER,
    NOTE,
    OF_FIRST,
    OF_REVIEW,
    OWN_PREFIX,
    REVIEW_MARK,
    WEIGHT,
    Batch,
)
from skstrat._labelling.saved import Saved
from skstrat._questions.records import answers_table, log_table, sampling_weights

_IS_REVIEW = "is_review"  # of a row: whether its answer or skip is the review's


def labelled_rows(saved: Saved) -> pd.DataFrame:
    """Those of the engine's table of answers, with their weights."""
    answers = answers_table(saved.engine)
    answers[WEIGHT] = sampling_weights(saved.engine)
    return answers[answers["status"] == "labelled"].assign(**{_IS_REVIEW: saved.is_review})


def exported_rows(saved: Saved, *, errors: bool, skipped: bool) -> pd.DataFrame:
    """Of both stages, or of a review only its own items."""
    if errors and skipped:
        raise ValueError("Ask for the errors or for the skipped items, not for both.")
    if skipped:
        return pd.concat(map(_skipped_rows, _shown_stages(saved)), ignore_index=True)
    rows, *reviews = map(labelled_rows, saved.stages)
    if reviews and (len(reviews[0]) or saved.is_review):
        rows = _with_review(rows, reviews[0])
        rows = rows[rows[_IS_REVIEW]] if saved.is_review else rows
    return rows[is_mistake(saved, rows)] if errors else rows


def _shown_stages(saved: Saved) -> list[Saved]:
    return [saved] if saved.is_review else saved.stages


def _skipped_rows(saved: Saved) -> pd.DataFrame:
    answers = answers_table(saved.engine)
    rows = answers.loc[answers["status"] == "skipped", ["position"]]
    return rows.assign(**{_IS_REVIEW: saved.is_review})


def _with_review(first: pd.DataFrame, review: pd.DataFrame) -> pd.DataFrame:
    """The review's answer counts where there is one, and only such an item has a weight.

    A weighted mean over answers of both kinds would keep most of the first labellers' errors.
    """
    first, review = first.set_index("position"), review.set_index("position")
    rest = first[~first.index.isin(review.index)].assign(**{WEIGHT: 0.0})
    order = first.index.union(review.index, sort=False)
    rows = pd.concat([rest, review]).loc[order]
    return rows.join(first.add_prefix(OF_FIRST)).join(review.add_prefix(OF_REVIEW)).reset_index()


def is_mistake(saved: Saved, rows: pd.DataFrame) -> pd.Series:
    """Of any of the models."""
    if verdicts := _judged_columns(saved, rows):
        return ~rows[verdicts].all(axis=1)
    predictions = saved.predictions(rows["position"].tolist())
    if not predictions:
        raise ValueError("This evaluation has no predictions, so it knows of no mistakes.")
    labels = _labels(saved, rows[LABEL])
    return pd.DataFrame(predictions, columns=rows.index).ne(labels).any()


def as_batch(saved: Saved, rows: pd.DataFrame) -> Batch:
    positions = rows["position"].tolist()
    columns: dict[str, list[Cell]] = {
        f"data_{name}" if name == WEIGHT else name: list(cells)
        for name, cells in saved.items.carried(positions).items()
    }
    texts = saved.prediction_columns(positions)
    if LABEL in rows:
        texts[LABEL] = _labels(saved, rows[LABEL])
    for name, cells in texts.items():
        columns[name] = list(map(saved.labels.as_cell, cells))
    # 1 and 0 are verdicts to update, and their weighted mean is the accuracy.
    columns |= {name: rows[name].astype(int).tolist() for name in _judged_columns(saved, rows)}
    if WEIGHT in rows:
        columns[WEIGHT] = _in_metric(saved, rows, WEIGHT).tolist()
    elif rows[_IS_REVIEW].any():  # so that skipped items can be filled in and given to update
        columns[REVIEW_MARK] = ["review" * is_review for is_review in rows[_IS_REVIEW].tolist()]
    own = _signatures(saved, rows) | _of_both_stages(saved, rows)
    return saved.batch(positions, columns | {_free(saved, k): v for k, v in own.items()})


def _texts(cells: pd.Series) -> list[str]:
    return ["" if is_gap(cell) else cell_text(cell) for cell in cells.tolist()]


def _labels(saved: Saved, cells: pd.Series) -> list[str]:
    return saved.answer_texts([None if is_gap(cell) else cell for cell in cells.tolist()])


def _free(saved: Saved, name: str) -> str:
    taken = map(name_key, [saved.items.id_name, *saved.items.carried_names])
    return OWN_PREFIX * (name_key(name) in taken) + name


def _of_both_stages(saved: Saved, rows: pd.DataFrame) -> dict[str, list[Cell]]:
    """Each stage's own answers, and the first labels' weights and labellers."""
    if OF_REVIEW + LABEL not in rows:
        return {}
    columns: dict[str, list[Cell]] = {}
    for prefix in (OF_FIRST, OF_REVIEW):
        texts = _labels(saved, rows[prefix + LABEL])
        columns[prefix + LABEL] = [saved.labels.as_cell(text) if text else None for text in texts]
        for name in (prefix + name for name in _judged_columns(saved, rows)):
            columns[name] = [None if pd.isna(v) else int(v) for v in rows[name].tolist()]
    columns[OF_FIRST + WEIGHT] = _in_metric(saved, rows, OF_FIRST + WEIGHT).fillna(0).tolist()
    log = saved.engine.evaluation.log
    if any(names := [log.author(position)[0] for position in rows["position"].tolist()]):
        columns[OF_FIRST + LABELLER] = [name or "" for name in names]
    return columns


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
    for name in rows.columns.intersection([OF_FIRST + LABEL, OF_REVIEW + LABEL]):
        columns[_free(saved, name)] = rows[name].to_numpy()
    for name in (p + n for p in (OF_FIRST, OF_REVIEW) for n in _judged_columns(saved, rows)):
        if name in rows:
            columns[_free(saved, name)] = rows[name].astype("Int64").array
    return pd.DataFrame(columns, pd.Index(rows["position"]))


def log_frame(saved: Saved) -> pd.DataFrame:
    """With each item's id beside its position, and once there is a review each entry's stage."""
    table = log_table(saved.engine)
    if len(saved.stages) > 1:
        tables = (
            log_table(stage.engine).assign(stage="review" if stage.is_review else "first")
            for stage in _shown_stages(saved)
        )
        table = pd.concat(tables, ignore_index=True)
        # A clock may have been set back, and each stage's entries must keep their order.
        latest = table.groupby("stage")["time"].cummax()
        table = table.loc[latest.sort_values(kind="stable", na_position="first").index]
        table = table.reset_index(drop=True)
    positions = table["position"].dropna()
    ids = pd.Series(saved.items.ids(positions.tolist()), positions.index, object)
    table.insert(3, "id", ids.reindex(table.index))
    return table


def log_columns(saved: Saved) -> dict[str, list[Cell]]:
    table = log_frame(saved)
    table["time"] = table["time"].dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    if isinstance(labels := saved.labels, WholeLabels):
        # Budgets and verdicts share these columns, so each answer stands as its text.
        kinds = str if labels.book.form == TEXT else set | dict | list
        for name in ("answer", "previous"):
            texts = [str(labels.as_text(c)) if isinstance(c, kinds) else c for c in table[name]]
            table[name] = pd.Series(texts, dtype=object)
    return {str(name): list(_texts(cells)) for name, cells in table.items()}


def _in_metric(saved: Saved, rows: pd.DataFrame, weight: str) -> pd.Series:
    pool = saved.engine.pool
    if pool.sample_weight is None:
        return rows[weight]
    return rows[weight] * pool.sample_weight[pool.rows_at(rows["position"].to_numpy())]


def _signatures(saved: Saved, rows: pd.DataFrame) -> dict[str, list[Cell]]:
    """The columns of labellers and of notes, where any item has one."""
    logs = [stage.engine.log for stage in saved.stages]
    pairs = zip(rows[_IS_REVIEW].tolist(), rows["position"].tolist(), strict=True)
    authors = [logs[is_review].author(position) for is_review, position in pairs]
    return {
        name: [cell or "" for cell in cells]
        for name, cells in zip((LABELLER, NOTE), zip(*authors, strict=True), strict=False)
        if any(cells)
    }


def _judged_columns(saved: Saved, rows: pd.DataFrame) -> list[str]:
    names = saved.verdicts.column_names
    return [name for name in names if name in rows and rows[name].notna().all()]
