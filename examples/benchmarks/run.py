"""Measure skstrat and its peers on real pools, and write the tables of docs/benchmarks.md."""

import argparse
from pathlib import Path

import accuracy
import questions
import speed
from measure import PAGE, Settings

PARTS = {
    part.__name__: part
    for part in (
        *(accuracy.twelve, accuracy.hard, accuracy.batches, accuracy.rules, accuracy.solvers),
        *(questions.metrics, questions.two_models, questions.anytime, questions.parts),
        *(questions.plans, speed.speed),
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pools", type=Path, help="the folder of pools, each a .csv.gz file")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--scale", type=float, default=1.0, help="a factor on the repeats")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--page", type=Path, default=PAGE, help="where to write the tables")
    arguments = parser.parse_args()
    settings = Settings(arguments.pools, arguments.page, arguments.scale, arguments.jobs)
    for name in arguments.only:
        PARTS[name](settings)


if __name__ == "__main__":
    main()
