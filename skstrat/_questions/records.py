"""Tables of what has happened: the strata, the estimates over time, the answers and the log."""

from typing import Any

import numpy as np
import pandas as pd

from skstrat._answers.choice import label_kind
from skstrat._answers.verdicts import Verdicts
from skstrat._data.log import Entry, Verdict
from skstrat._data.sample import LABELLED, PENDING, SKIPPED, Sample
from skstrat._data.types import Array
from skstrat._design.by_review import seen_by
from skstrat._engine.engine import Engine
from skstrat._engine.review import Review
from skstrat._questions.tables import ESTIMATE_COLUMNS, row
from skstrat.exceptions import NotEnoughLabelsError
from skstrat.metrics._hooks import traits_of

_STATUS = {PENDING: "pending", LABELLED: "labelled", SKIPPED: "skipped"}


def strata_table(engine: Engine) -> pd.DataFrame:
    pool, strata = engine.pool, engine.design.strata
    draws = engine.sample.draws.take(engine.design.draws_in_strata(engine.sample))
    labelled = draws.take(np.flatnonzero(draws.status == LABELLED))
    stratum = strata.assignment[labelled.position]
    loss = engine.design.loss(pool.take(labelled.position), labelled.truth)
    count = np.bincount(stratum, minlength=len(strata))
    mean = np.bincount(stratum, loss, len(strata)) / np.maximum(count, 1)
    handed_out = strata.assignment[engine.sample.handed_out.position]
    stood_for = strata.sizes if pool.weight is None else strata.sums(pool.weight)
    sizes = np.diff(np.rint(np.cumsum(stood_for)), prepend=0)
    confidence = pool.output.confidence
    if confidence is None or not len(strata):
        confidence = np.full(pool.size, np.nan)
    in_order = confidence[strata.members[: strata.starts[-1]]].astype(float)
    table = {
        "size": sizes.astype(np.int64),
        "confidence_min": np.minimum.reduceat(in_order, strata.starts[:-1]),
        "confidence_mean": np.add.reduceat(in_order, strata.starts[:-1]) / strata.sizes,
        "confidence_max": np.maximum.reduceat(in_order, strata.starts[:-1]),
        "n_handed_out": np.bincount(handed_out, minlength=len(strata) + 1)[:-1],
        "n_labels": count,
        "value": np.where(count > 0, 1 - mean if engine.design.is_chance else mean, np.nan),
    }
    return pd.DataFrame(table).rename_axis("stratum")


def history_table(engine: Engine) -> pd.DataFrame:
    target = engine.target()
    samples = map(engine.sample.after_step, range(len(engine.sample.handed_out_at_step)))
    rows = [{"n_labels": s.n_labels, **row(engine, target, sample=s)} for s in samples]
    return pd.DataFrame(rows, columns=["n_labels", *ESTIMATE_COLUMNS]).rename_axis("step")


def answers_table(engine: Engine) -> pd.DataFrame:
    pool, sample, is_chance = engine.pool, engine.sample, engine.design.is_chance
    draws, n_given = sample.handed_out, len(sample.given_position)
    positions = np.r_[sample.given_position, draws.position]
    truth = np.r_[sample.given_truth, draws.truth]
    status = np.r_[np.full(n_given, LABELLED), draws.status]
    items, labelled = pool.take(positions), status == LABELLED
    table = pd.DataFrame({"position": pool.positions_of(positions)})
    table["status"] = [_STATUS[code] for code in status]
    table["batch"] = np.r_[np.full(n_given, -1), draws.batch]
    if items.classes is None:
        return table.assign(label=np.where(labelled, truth, np.nan))
    judged = labelled & (items.output.predicted is not None or is_chance)
    is_named = labelled & (items.output.predicted is not None or not is_chance)
    table["label"] = pd.Series(label_kind(pool).values(np.where(is_named, truth, -1)), dtype=object)
    columns = Verdicts(len(items.outputs)).column_names
    for model, column in enumerate([] if engine.aim.is_leaderboard else columns):
        table[column] = pd.arrays.BooleanArray(items.of_model(model).is_right(truth), ~judged)
    return table


def log_table(engine: Engine) -> pd.DataFrame:
    """One row an entry. A verdict stands as "right" or "wrong", once for each model."""
    entries = engine.log.entries
    table = pd.DataFrame(entries, columns=Entry._fields, dtype=object)
    seconds = table["time"].astype(float)
    return table.assign(
        time=pd.to_datetime(seconds, unit="s", utc=True).dt.round("ms"),
        position=table["position"].astype("Int64"),
        answer=pd.Series([readable(entry.answer) for entry in entries], dtype=object),
        previous=pd.Series([readable(entry.previous) for entry in entries], dtype=object),
    )


def readable(answer: Any) -> Any:
    if not isinstance(answer, Verdict):
        return answer
    return ", ".join("right" if is_right else "wrong" for is_right in answer)


def loss_name(engine: Engine) -> str:
    """What the `value` column of the strata's table shows."""
    if traits_of(engine.target()).has_counts:
        return "differences an item"
    if not engine.design.is_chance:
        return engine.target().display_name
    return "share won by A" if engine.aim.goal == "difference" else "accuracy"


def sampling_weights(engine: Engine) -> Array:
    """For each row of the answers' table, how many items of the pool it stands for.

    A reviewed item stands for some of the first labels, and so for all that those stand for.
    """
    if not isinstance(engine, Review):
        return _first_weights(engine, engine.sample)
    if not engine.n_labels:
        return np.zeros(engine.sample.n_handed_out)
    seen, of_first = seen_by(engine), np.zeros(engine.pool.size)
    of_first[_rows_of_answers(seen)] = _first_weights(engine.first, seen)
    of_first[seen.pending] = 0
    weights = engine.evidence(engine.target()).weights
    return np.asarray((weights.own + weights.known) * of_first[_rows_of_answers(engine.sample)])


def _rows_of_answers(sample: Sample) -> Array:
    return np.concatenate([sample.given_position, sample.handed_out.position])


def _first_weights(engine: Engine, sample: Sample) -> Array:
    try:
        weights = engine.evidence(engine.target(), sample).weights
        drawn = weights.own + weights.known
    except NotEnoughLabelsError:
        drawn = (sample.handed_out.credit == 0) * 1.0  # Such a label stands for its own item.
    each, weight = np.r_[np.ones(len(sample.given_position)), drawn], engine.pool.weight
    return np.asarray(each if weight is None else each * weight[_rows_of_answers(sample)])
