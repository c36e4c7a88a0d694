"""Measure skstrat and its peers on real pools, and write the tables of docs/benchmarks.md.

The pools are a folder of files such as mnist.csv.gz, with the columns confidence, and y_pred and
y_true or else correct. Those with side information lie in its subfolder more, and those with
single raters' labels, sets or texts in answers.
"""

import argparse
from pathlib import Path

import accuracy
import at_hand
import many_models
import promises
import questions
import reviews
import rivals
import sets_and_texts
import side_information
import speed
import structure
import sweep
from measure import PAGE, Settings

PARTS = {
    part.__name__: part
    for part in (
        *(rivals.headline, accuracy.pools, rivals.others, rivals.judges),
        *(side_information.side, side_information.learning, many_models.shared, many_models.best),
        *(questions.metrics, questions.tails, questions.classes),
        *(structure.groups, structure.weights),
        *(structure.clusters, accuracy.batches, accuracy.rules, accuracy.solvers),
        *(questions.anytime, questions.plans, sweep.sweep, speed.speed),
        *(reviews.review_coverage, reviews.review_rivals),
        *(sets_and_texts.wholes, sets_and_texts.tags_speed),
        *(promises.kept, promises.broken, at_hand.at_hand),
    )
}
# Names that earlier commands used.
PARTS_BY_ANY_NAME = PARTS | {
    "two_models": side_information.side,
    "parts": structure.groups,
    "twelve": accuracy.pools,
    "hard": accuracy.pools,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pools", type=Path, help="the folder of pools, each a .csv.gz file")
    parser.add_argument("--only", nargs="+", choices=PARTS_BY_ANY_NAME, help="(all)")
    parser.add_argument("--scale", type=float, default=1.0, help="a factor on the repeats")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--page", type=Path, default=PAGE, help="where to write the tables")
    parser.add_argument("--keep", type=Path, help="a folder of finished cases, to go on from")
    arguments = parser.parse_args()
    if arguments.keep:
        arguments.keep.mkdir(parents=True, exist_ok=True)
    settings = Settings(
        arguments.pools, arguments.page, arguments.scale, arguments.jobs, arguments.keep
    )
    for part in dict.fromkeys(map(PARTS_BY_ANY_NAME.get, arguments.only or PARTS)):
        part(settings)


if __name__ == "__main__":
    main()
