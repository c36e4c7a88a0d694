"""What ``fit`` and ``simulate`` share: from their flags to a pool and an unfitted evaluation."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from skstrat._data.book import SETS, TEXT
from skstrat._estimators.base import BaseEvaluation
from skstrat._estimators.comparator import ActiveComparator
from skstrat._estimators.evaluator import ActiveEvaluator
from skstrat._estimators.leaderboard import ActiveLeaderboard
from skstrat._formats.errors import FileError, counted, listed
from skstrat._formats.parquet import parquet_files
from skstrat._inputs.named_classes import Numbered, classes_in_file
from skstrat._inputs.tables.file_cells import read_file
from skstrat._inputs.tables.predictions import Predictions, output_frame
from skstrat._inputs.tables.roles import Columns
from skstrat._labelling.matching import Reused, as_texts, rows_in
from skstrat.cli._console import aligned
from skstrat.cli._metrics import is_for_regression, metric_of, with_bounds
from skstrat.metrics._names import form_needed, resolve_metric

_DEFAULT_METRICS = {None: "accuracy", TEXT: "wer"} | dict.fromkeys(SETS, "f1_micro")
_LEADERBOARD_AIMS = ("scores", "best")


def read_pool(args: Namespace) -> Predictions:
    _check_flags(args)
    files = list(filter(_is_file, args.other_model or ()))
    logs = args.compare if args.compare and all(map(_is_file, args.compare)) else []
    if args.compare and args.prediction and not logs:
        raise ValueError("With --prediction, --compare takes two files that have that column.")
    asked = Columns(
        id=args.id,
        predictions=[args.prediction] if args.prediction else [] if logs else args.compare or [],
        confidences=args.confidence,
        probabilities=args.probabilities or (),
        label=args.label,
        correct=args.correct,
        proxies=args.proxy or (),
        groups=args.group or (),
        weight=args.weight,
        cluster=args.cluster,
        strata=args.random_within or (),
        models=args.models or (),
        other_models=[name for name in args.other_model or () if name not in files],
        ignored=args.ignore or (),
        carried=args.keep,
        is_regression=bool(args.metric) and is_for_regression(args.metric[0]),
        kind=args.kind or form_needed(map(resolve_metric, args.metric or ())),
    )
    is_open = _has_open_classes(args)
    named = () if is_open else _named_classes(args.classes or [])
    options = {"classes": named, "is_open": is_open, "positive": args.pos_label}
    if args.command == "fit" and args.predictions.is_dir():
        if files or logs:
            raise ValueError("With a folder, other models must be columns of its own files.")
        if asked.kind:
            raise ValueError("Sets and texts need the pool in one file, not in a folder.")
        if asked.strata:
            raise ValueError("--random-within needs the pool in one file, not in a folder.")
        parquet_files(args.predictions)  # A wrong folder is no reason to install Dask.
        from skstrat.dask._folder import read_folder

        return read_folder(args.predictions, asked, **options)
    pool = read_file(args.predictions, asked, encoding=args.encoding, **options)
    if logs and args.prediction:
        outputs = {name: _compared(Path(name), pool, args, options) for name in logs}
        pool = replace(pool, X=outputs, y_pred=None)
    elif logs:
        correct = np.column_stack([_verdicts(Path(name), pool, args) for name in logs])
        pool = replace(pool, X=None, y_pred=None, y=None, correct=correct, classes=None)
    others = {name: _other_model(Path(name), pool, args, options) for name in files}
    return replace(pool, other_models=(pool.other_models or {}) | others or None)


def _is_file(name: str) -> bool:
    return bool(Path(name).suffix) and Path(name).is_file()


def _named_classes(names: list[str]) -> list[str]:
    """A class may start with @ too, so only what looks like a path is one."""
    parts = []
    for name in names:
        path = Path(name.removeprefix("@"))
        if name.startswith("@") and (path.is_file() or path.suffix or len(path.parts) > 1):
            parts.append(classes_in_file(path))
        elif _is_file(name):
            raise ValueError(f"{name} is a file. To read classes from it, write --classes @{name}.")
        else:
            parts.append([name])
    if len(parts) == 1:
        return parts[0]
    joined = [name for part in parts for name in part]
    mapping = next((part for part in parts if isinstance(part, Numbered)), None)
    return Numbered(mapping.name_of, joined) if mapping else joined


def _verdicts(path: Path, pool: Predictions, args: Namespace) -> Any:
    """Those in a log of their own, in the pool's order."""
    asked = Columns(id=args.id, correct=args.correct, carried=())
    log = read_file(path, asked, encoding=args.encoding, is_open=True)
    if log.correct is None:
        raise ValueError(
            f"{path} has no verdicts to compare. Name their column with --correct, or that of the "
            "predictions with --prediction."
        )
    rows = _paired(path, log, pool, args)
    return log.correct if rows is None else log.correct[rows]


def _compared(
    path: Path, pool: Predictions, args: Namespace, options: dict[str, Any]
) -> pd.DataFrame:
    """The output in a log that has the pool's columns, in the pool's order."""
    if path.samefile(args.predictions):
        return _output(pool, None)
    asked = replace(
        _only_output(pool, args),
        predictions=[args.prediction],
        confidences=args.confidence,
        probabilities=args.probabilities or (),
    )
    log = read_file(path, asked, encoding=args.encoding, **options)
    # Read apart, two files may spell one class in two ways.
    if unknown := [name for name in log.classes or () if name not in (pool.classes or ())]:
        raise ValueError(
            f"{path} has classes that {args.predictions} lacks: {listed(unknown)}. List all "
            "classes with --classes, or put both models' columns in one file."
        )
    return _output(log, _paired(path, log, pool, args))


def _paired(path: Path, log: Predictions, pool: Predictions, args: Namespace) -> Any:
    rows = rows_in(path, as_texts(log.ids), log.size, pool, by_position=args.by_position)
    if log.size > pool.size:
        raise ValueError(
            f"{path} has {counted(log.size - pool.size, 'item')} that the pool lacks. Add them to "
            "the other log, as wrong if its model failed."
        )
    return rows


def _check_flags(args: Namespace) -> None:
    if args.models and (args.compare or args.prediction):
        raise ValueError("Give only one of --prediction, --compare and --models.")
    if args.compare and args.prediction and (args.correct or len(set(args.compare)) < 2):
        raise ValueError("Compare two different files, by either --prediction or --correct.")
    if args.aim and args.compare:
        raise ValueError("--compare aims at the difference: leave out --aim.")
    if args.aim in _LEADERBOARD_AIMS and not args.models:
        raise ValueError(f"--aim {args.aim} is for a leaderboard: name its models with --models.")
    if args.aim == "threshold" and args.models:
        raise ValueError("--aim threshold is for one model: name its column with --prediction.")
    if (args.aim == "threshold") != (args.at_least is not None) and args.command == "fit":
        raise ValueError("--aim threshold and --at-least go together, as in --at-least 98%.")
    if args.aim == "groups" and not args.group:
        raise ValueError("--aim groups needs the column of groups: name it with --group.")


def _other_model(
    path: Path, pool: Predictions, args: Namespace, options: dict[str, Any]
) -> pd.DataFrame:
    """The output in a file of its own, in the pool's order."""
    asked = _only_output(pool, args)
    options = options | {"is_open": True, "encoding": args.encoding}
    try:
        other = read_file(path, asked, **options)
    except FileError as error:
        if not args.prediction:
            raise
        try:
            other = read_file(path, replace(asked, predictions=[args.prediction]), **options)
        except FileError as second:
            raise FileError(f"{error}\nWith --prediction's column: {second}") from None
    rows = rows_in(path, as_texts(other.ids), other.size, pool, by_position=args.by_position)
    return _output(other, rows)


def _only_output(pool: Predictions, args: Namespace) -> Columns:
    return Columns(
        id=args.id, carried=(), is_regression=pool.columns.is_regression, kind=pool.columns.kind
    )


def _output(log: Predictions, rows: Any) -> pd.DataFrame:
    output = output_frame(log.X, log.y_pred)
    return (output if rows is None else output.iloc[rows]).reset_index(drop=True)


def find_reused(args: Namespace, pool: Predictions) -> Reused | None:
    return None if args.reuse is None else Reused(args.reuse, pool, by_position=args.by_position)


def _has_open_classes(args: Namespace) -> bool:
    return bool(args.classes == ["open"])


def is_leaderboard(args: Namespace, pool: Predictions) -> bool:
    return not args.compare and len(pool.columns.models) > 1


def new_evaluation(args: Namespace, pool: Predictions, **params: Any) -> BaseEvaluation:
    names = args.metric or [_DEFAULT_METRICS[pool.columns.kind]]
    metrics = [
        metric_of(name, args.pos_label, pool.names if pool.columns.kind else pool.classes or ())
        for name in names
    ]
    metrics = with_bounds(metrics, args.bounds)
    params = ({"aim": args.aim} if args.aim else {}) | params
    params |= {} if args.at_least is None else {"at_least": args.at_least}
    params |= {"confidence_level": args.confidence_level, "interval": args.interval}
    params["metric"] = metrics[0] if len(metrics) == 1 else metrics
    if not is_leaderboard(args, pool):
        return (ActiveComparator if args.compare else ActiveEvaluator)(**params)
    if params.pop("allocation") != "calibrated":
        raise ValueError("--models has one way to draw: leave out --allocation.")
    return ActiveLeaderboard(**params)


def fit_keywords(args: Namespace, pool: Predictions) -> dict[str, Any]:
    """The keywords that describe the pool, for ``fit`` and for a study."""
    classes = "open" if _has_open_classes(args) else pool.classes or None
    names = ("y_pred", "proxy", "groups", "other_models", "sample_weight", "clusters")
    return {name: getattr(pool, name) for name in names} | {"classes": classes}


def answer_keywords(pool: Predictions) -> dict[str, Any]:
    """A leaderboard has no `correct`."""
    return {"y": pool.y} | ({} if pool.correct is None else {"correct": pool.correct})


def describe_pool(args: Namespace, pool: Predictions, *, for_batches: bool) -> list[str]:
    """What was taken for what."""
    columns = pool.columns

    def names(*found: str | None) -> str:
        return listed([name for name in found if name])

    rows = [
        ("id", names(columns.id) or "none; positions count from 0" if for_batches else ""),
        ("models", names(*columns.models)),
        ("prediction", names(*columns.predictions)),
        ("confidence", names(*columns.confidences)),
        ("probabilities", names(*columns.probabilities)),
        ("true label", names(columns.label)),
        ("verdict", names(columns.correct)),
        ("proxy", names(*columns.proxies)),
        ("other models", names(*pool.other_models or ())),
        ("weight", names(columns.weight)),
        ("cluster", names(columns.cluster)),
        ("strata", names(*columns.strata)),
        ("group", names(*columns.groups)),
        ("classes", "any label" if _has_open_classes(args) else listed(pool.classes or ())),
    ]
    if kind := columns.kind:
        rows[-1:] = [
            ("answers", f"{kind}: {listed(pool.names)}" if pool.names else kind),
            ("metric", "" if args.metric else _DEFAULT_METRICS[kind]),
        ]
    if for_batches:
        rows += [("shown in batches", names(*pool.carried)), ("left out", names(*pool.hidden))]
    table = ["  " + line for line in aligned([row for row in rows if row[1]])]
    return [f"Read {counted(pool.size, 'item')} from {args.predictions}.", *table, *pool.notes]
