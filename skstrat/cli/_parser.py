"""The commands and their flags. Imports nothing heavy, so that --help answers at once."""

import argparse
from pathlib import Path
from typing import Any

from skstrat._version import __version__
from skstrat.cli._descriptions import DETAILS, SCORE_AS_JSON
from skstrat.cli._flags import (
    add_answer_columns,
    add_encoding,
    add_list,
    add_pos_label,
    add_seed,
    count,
    number,
)
from skstrat.cli._pool_flags import add_columns, add_design, add_earlier_labels

_OVERVIEW = """\
Estimate how good a model is from few labels, with an interval that holds.

  skstrat fit audit.skstrat predictions.csv --budget 300
  skstrat query audit.skstrat -n 50 -o batch.csv    # someone fills in its label column
  skstrat update audit.skstrat batch.csv
  skstrat score audit.skstrat
"""


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="skstrat",
        description=_OVERVIEW,
        epilog="skstrat COMMAND --help lists a command's options.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"skstrat {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary, add_arguments in (
        ("fit", "start an evaluation from a file of predictions", _fit),
        ("label", "label items one by one in the browser", _label),
        ("query", "write a batch of items to label", _query),
        ("update", "store the labels of batches", _update),
        ("status", "list the open batches, and what to do next", _status),
        ("score", "print the estimate and its interval", _score),
        ("export", "write the labels, with their items and sampling weights", _export),
        ("simulate", "measure on a labelled file how many labels would be saved", _simulate),
        ("demo", "evaluate a real model, and compare with the truth", add_seed),
    ):
        description = f"{summary[0].upper()}{summary[1:]}. {DETAILS.get(name, '')}"
        add_arguments(
            commands.add_parser(name, help=summary, description=description, allow_abbrev=False)
        )
    return parser


def _fit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("evaluation", type=Path, help="the file to create, such as audit.skstrat")
    formats = "CSV, TSV, JSON Lines, xlsx, Parquet, or a folder of Parquet files"
    parser.add_argument("predictions", type=Path, help=formats)
    parser.add_argument(
        "--budget",
        type=count(1),
        metavar="N",
        help="the most items to hand out; answers at hand do not count (default: no limit)",
    )
    parser.add_argument(
        "--allocation",
        default="calibrated",
        metavar="RULE",
        help="calibrated (the default), ucb, etc, mc-ucb, greedy, proportional, neyman or uniform",
    )
    add_design(parser)
    parser.add_argument(
        "--at-least",
        type=number(0, 1),
        metavar="X",
        help="with --aim threshold, what the metric must reach at the threshold that score gives",
    )
    earlier = add_earlier_labels(parser)
    at_hand = earlier.add_mutually_exclusive_group()
    at_hand.add_argument(
        "--random-within",
        action="append",
        metavar="COLUMN",
        help="the answers in the predictions are a uniform random sample within each of this "
        "column's values; several are crossed",
    )
    at_hand.add_argument(
        "--random-labels",
        action="store_true",
        help="the answers in the predictions are a uniform random sample, and count as one",
    )
    earlier.add_argument(
        "--changed-pool",
        action="store_true",
        help="with --reuse: match by id, where items may have come or gone",
    )
    add_list(add_columns(parser), "--keep", "COLUMNS", "the only columns to show in batches")


def _label(parser: argparse.ArgumentParser) -> None:
    _evaluation(parser)
    shown = parser.add_argument_group("what is shown")
    add_list(
        shown,
        "--image",
        "COLUMNS",
        "paths or web addresses of pictures, in a format that the browser knows (seldom TIFF)",
    )
    add_list(shown, "--audio", "COLUMNS", "paths or web addresses of sounds")
    shown.add_argument(
        "--folder",
        type=Path,
        default=Path(),
        help="where those paths start; nothing outside it is served (default: the current one)",
    )
    shown.add_argument(
        "--instructions", type=Path, metavar="FILE", help="plain text, which each tab shows first"
    )
    _labeller(parser, "who answers, for the log, unless a tab enters its own name")
    _review(parser)
    asked = parser.add_argument_group("what is asked")
    _verdicts(asked)
    _prefill(asked)
    asked.add_argument(
        "--ratings",
        type=int,
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="for labels that are numbers: a key for each whole one",
    )
    add_list(asked, "--classes", "NAMES", "further classes, which the model never predicts")
    asked.add_argument(
        "--pending",
        action="store_true",
        help="begin with the items that are out in batches, which are otherwise left alone",
    )
    end = parser.add_argument_group("when it ends")
    end.add_argument(
        "--budget",
        type=count(1),
        metavar="N",
        help="raise the budget to N in all; where fit set none, end this run at N",
    )
    end.add_argument(
        "--margin",
        type=number(0),
        metavar="X",
        help="once an anytime interval is within plus or minus X",
    )
    end.add_argument(
        "--at-least",
        type=number(),
        metavar="X",
        help="once an anytime interval is wholly above or below X",
    )
    parser.add_argument(
        "--port", type=count(0), default=0, metavar="N", help="on 127.0.0.1 (default: a free one)"
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def _query(parser: argparse.ArgumentParser) -> None:
    _evaluation(parser)
    which = parser.add_mutually_exclusive_group()
    which.add_argument("-n", type=count(1), help="how many items (default: 50)")
    which.add_argument("--pending", action="store_true", help="write the unanswered items again")
    _output(parser)
    parser.add_argument(
        "--parts",
        type=count(1),
        default=1,
        metavar="N",
        help="share the items among N batches, batch-1.csv and so on, one for each labeller; with "
        "--pending, whole batches are dealt out",
    )
    _verdicts(parser)
    _prefill(parser)
    _review(parser)
    parser.add_argument("--budget", type=count(1), metavar="N", help="raise the budget to N in all")


def _update(parser: argparse.ArgumentParser) -> None:
    _evaluation(parser)
    batch = parser.add_argument(
        "batch",
        type=Path,
        nargs="+",
        help="batches, or Label Studio exports. An empty label stays pending; the label 'skip' "
        "marks an item that nobody can label",
    )
    batch.required = False  # With nargs="*", argparse would refuse files that follow a flag.
    parser.add_argument(
        "--set", nargs=2, metavar=("ID", "LABEL"), help="give or correct one label, without a file"
    )
    parser.add_argument("--note", metavar="TEXT", help="why, for the log of --set")
    _labeller(
        parser,
        "who answered rows that name no labeller (default: Label Studio's annotator, or nobody)",
    )
    stage = parser.add_mutually_exclusive_group()
    stage.add_argument(
        "--review",
        action="store_true",
        help="the answers are the review's; its own batches are known without this",
    )
    stage.add_argument(
        "--first", action="store_true", help="they are first labels, where that is in doubt"
    )
    how = parser.add_mutually_exclusive_group()
    how.add_argument(
        "--overwrite",
        action="store_true",
        help="replace answers that differ; a labelled item never becomes a skipped one",
    )
    how.add_argument(
        "--withdraw",
        action="store_true",
        help="make these files' items pending again; a stored answer that they do not hold is "
        "kept, as are those given to fit",
    )
    parser.add_argument(
        "--trust-ids",
        action="store_true",
        help="store answers even if the shown columns or predictions are not their items'",
    )
    add_list(parser, "--classes", "NAMES", "further classes, which the model never predicts")
    add_answer_columns(parser)
    add_encoding(parser)


def _status(parser: argparse.ArgumentParser) -> None:
    _evaluation(parser)
    parser.add_argument(
        "--json",
        action="store_true",
        help="print the counts and batches as one JSON object, with a review's under review",
    )


def _export(parser: argparse.ArgumentParser) -> None:
    _evaluation(parser)
    _output(parser)
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--errors", action="store_true", help="only the model's mistakes")
    which.add_argument("--skipped", action="store_true", help="the skipped items instead")
    which.add_argument("--log", action="store_true", help="every answer and change instead")
    parser.add_argument("--review", action="store_true", help="only what the review answered")
    parser.add_argument("--overwrite", action="store_true", help="replace the file if it exists")


def _score(parser: argparse.ArgumentParser) -> None:
    _evaluation(parser)
    parser.add_argument("--metric", metavar="NAME", help="another metric, from the same labels")
    add_pos_label(parser)
    models = parser.add_mutually_exclusive_group()
    models.add_argument("--model", metavar="NAME", help="of a leaderboard, only this model")
    models.add_argument(
        "--compare", nargs=2, metavar=("A", "B"), help="of a leaderboard, A's metric minus B's"
    )
    parser.add_argument(
        "--gap",
        nargs=2,
        metavar=("A", "B"),
        help="the metric in group A minus that in group B; name a crossed group as in de,2024",
    )
    parser.add_argument(
        "--scope",
        choices=["pool", "population"],
        default="pool",
        help="population takes the pool as a random sample of future data, by fit's --cluster if "
        "there is one (default: pool)",
    )
    parser.add_argument(
        "--by-class",
        action="store_true",
        help="add F1 for each class, or the precision, recall or F-score that --metric names",
    )
    parser.add_argument(
        "--by-threshold",
        type=number(),
        nargs="*",
        metavar="T",
        help="add the metric along a binary model's threshold, or accuracy at or above each "
        "confidence; without T, up to 40 are chosen",
    )
    parser.add_argument(
        "--choose-threshold",
        type=number(0, 1),
        metavar="X",
        help="the threshold that keeps the most items while the metric is shown to reach X",
    )
    parser.add_argument(
        "--calibration",
        action="store_true",
        help="add how often each probability came true, in ten bins",
    )
    parser.add_argument(
        "--margin",
        type=number(0),
        metavar="X",
        help="forecast how many more labels an interval of plus or minus X needs, with a range "
        "meant to hold 8 times in 10. It plans for the metric that sampling aims at, and for "
        "accuracy even before there is an estimate",
    )
    parser.add_argument(
        "--review-cost",
        type=number(0),
        metavar="N",
        help="with --margin, the cheapest mix if one review costs as much as N first labels",
    )
    parser.add_argument(
        "--labels",
        choices=["first", "review"],
        help="which to take as true (default: the review's, once it has answers)",
    )
    parser.add_argument(
        "--by-labeller",
        action="store_true",
        help="list every labeller's agreement with the review, not only the 10 busiest",
    )
    parser.add_argument(
        "--at-least",
        type=number(),
        metavar="X",
        help="exit with 0 if the interval is at or above X, 3 if below, 4 if undecided; a "
        "leaderboard needs --model or --compare",
    )
    parser.add_argument(
        "--skips-as-wrong",
        action="store_true",
        help="give each skipped item its worst answer, instead of leaving it out. For accuracy and "
        "other means with a worst value; not with --margin, --by-class, thresholds or calibration",
    )
    parser.add_argument("--json", action="store_true", help=SCORE_AS_JSON)
    parser.add_argument(
        "--html",
        type=Path,
        metavar="FILE",
        help="write a report with plots; not with --model, --compare, --gap or --scope",
    )
    parser.add_argument("--title", metavar="TEXT", help="the report's heading")
    add_list(parser, "--image", "COLUMNS", "paths of pictures, for the report's examples")
    parser.add_argument("--folder", type=Path, default=Path(), help="where those paths start")


def _simulate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("predictions", type=Path, help="as for fit, with a label in every row")
    parser.add_argument(
        "--budget",
        type=lambda text: [count(0)(part) for part in text.split(",")],
        action="extend",
        metavar="N,...",
        help="the numbers of labels to try (default: 300); 0 for only the earlier ones",
    )
    add_list(parser, "--allocation", "RULES", "as for fit, or oracle (default: calibrated,uniform)")
    parser.add_argument(
        "--repeats", type=count(2), default=200, metavar="N", help="of each (default: 200)"
    )
    parser.add_argument(
        "--json",
        action="store_true",
        help="print every column of skstrat.study.simulate, as a JSON list of objects",
    )
    add_design(parser)
    add_earlier_labels(parser).add_argument(
        "--random-labels",
        type=count(0),
        default=0,
        metavar="N",
        help="start each repeat from a uniform sample of N labels",
    )
    add_columns(parser).add_argument(
        "--first-label", metavar="COLUMN", help="the answers of a labeller who errs, for --budget"
    )
    parser.add_argument(
        "--review-budget",
        type=count(0),
        metavar="N",
        help="with --first-label, how many of those the true answers review; 0 for none",
    )
    parser.set_defaults(keep=[], random_within=None, at_least=None)


def _evaluation(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("evaluation", type=Path, help="a file from fit, or saved from Python")


def _output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help=".csv, .tsv, .xlsx, .jsonl, .parquet, or .json for Label Studio (default: CSV on "
        "stdout)",
    )


def _labeller(parser: argparse.ArgumentParser, summary: str) -> None:
    parser.add_argument("--labeller", metavar="NAME", help=summary)


def _review(parser: argparse.ArgumentParser) -> None:
    review = parser.add_argument_group("review")
    review.add_argument(
        "--review",
        action="store_true",
        help="have an expert answer labelled items again; --budget is then the review's",
    )
    review.add_argument(
        "--show-first", action="store_true", help="let the reviewer see each first label"
    )


def _prefill(parser: Any) -> None:
    parser.add_argument(
        "--prefill",
        action="store_true",
        help="fill in each predicted set or text for correction, which sways the labeller",
    )


def _verdicts(parser: Any) -> None:
    parser.add_argument(
        "--verdicts",
        action="store_true",
        help="show each prediction and ask whether it is right, as an evaluation without "
        "predictions always does; a comparison's batch asks for correct_a and correct_b",
    )
