"""The flags that describe an evaluation and its pool, for ``fit`` and ``simulate``."""

import argparse
from pathlib import Path
from typing import Any

from skstrat.cli._flags import (
    add_answer_columns,
    add_encoding,
    add_list,
    add_pos_label,
    add_seed,
    number,
)


def add_design(parser: argparse.ArgumentParser) -> None:
    add_list(
        parser,
        "--metric",
        "NAMES",
        "accuracy (the default; f1_micro for sets, wer for texts), f1, ...; sampling aims at the "
        "first. List others that need more of the model's output, such as log_loss or "
        "top_5_accuracy",
    )
    parser.add_argument(
        "--kind",
        choices=["tags", "entities", "fields", "text"],
        help="what an answer is, if not one class; lists, objects and --metric wer need no flag",
    )
    add_pos_label(parser)
    parser.add_argument(
        "--bounds",
        type=number(),
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="the lowest and the highest possible label, for --metric mean",
    )
    parser.add_argument(
        "--aim",
        choices=["pool", "groups", "threshold", "scores", "best"],
        help="pool (the default), groups, or in fit threshold; with --models, scores (the default) "
        "or best",
    )
    add_list(
        parser, "--classes", "NAMES", "further classes, @FILE to read them, or 'open' for any label"
    )
    parser.add_argument(
        "--interval",
        choices=["fixed", "anytime"],
        default="fixed",
        help="fixed (the default) holds at a budget chosen in advance, anytime whenever you stop",
    )
    parser.add_argument(
        "--confidence-level",
        type=number(0, 1),
        default=0.95,
        metavar="LEVEL",
        help="of the interval (default: 0.95)",
    )
    add_seed(parser)
    add_encoding(parser)


def add_columns(parser: argparse.ArgumentParser) -> Any:
    columns = parser.add_argument_group(
        "columns",
        "Usual names are found without these flags. COLUMNS and MODELS are lists with commas, in "
        "which * stands for any text. doc.answer is a nested field. A model is a column of "
        "predictions, or the NAME in columns such as y_pred:NAME.",
    )
    columns.add_argument("--prediction", metavar="COLUMN", help="the model's predictions")
    columns.add_argument(
        "--compare",
        nargs=2,
        metavar=("A", "B"),
        help="for A's metric minus B's: two models, or two files with verdicts or with the "
        "column that --prediction names",
    )
    add_list(columns, "--models", "MODELS", "several models to rank, by name or column")
    columns.add_argument(
        "--confidence",
        action="append",
        default=[],
        metavar="COLUMN",
        help="the model's confidence in its prediction; with --compare, once for each model",
    )
    add_list(
        columns, "--probabilities", "COLUMNS", "one a class, or a binary model's one for class 1"
    )
    add_answer_columns(columns)
    add_list(
        columns,
        "--proxy",
        "COLUMNS",
        "numbers, or yes and no, that may predict an error; cells may be empty",
    )
    add_list(
        columns,
        "--other-model",
        "MODELS",
        "further models as side information: by name or column, '*' for all the others, or files "
        "to match by id",
    )
    columns.add_argument(
        "--id", metavar="COLUMN", help="each item's id (default: its position, from 0)"
    )
    columns.add_argument(
        "--by-position",
        action="store_true",
        help="where a file has no ids, match its rows in order, for --reuse and --other-model",
    )
    columns.add_argument(
        "--group",
        action="append",
        metavar="COLUMN",
        help="also estimate for each of its values; several are crossed",
    )
    columns.add_argument("--weight", metavar="COLUMN", help="each item's weight in the metric")
    columns.add_argument(
        "--cluster", metavar="COLUMN", help="items that belong together, for score --scope"
    )
    add_list(columns, "--ignore", "COLUMNS", "columns neither to use nor to show")
    return columns


def add_earlier_labels(parser: argparse.ArgumentParser) -> Any:
    earlier = parser.add_argument_group("earlier labels")
    earlier.add_argument(
        "--reuse",
        type=Path,
        metavar="EVALUATION",
        help="start from its labels, of the same items; void if the model was trained, tuned or "
        "chosen on them",
    )
    earlier.add_argument(
        "--learn-from",
        type=Path,
        metavar="EVALUATION",
        help="steer the draws by what it learnt of the model, on other items",
    )
    return earlier
