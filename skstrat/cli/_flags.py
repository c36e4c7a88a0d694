"""Kinds of flags, and single flags that several commands have."""

import argparse
import csv
import math
from collections.abc import Callable
from typing import Any


def add_answer_columns(parser: Any) -> None:
    parser.add_argument("--label", metavar="COLUMN", help="the column of true labels")
    parser.add_argument("--correct", metavar="COLUMN", help="the column of yes/no verdicts")


def add_pos_label(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--pos-label",
        metavar="CLASS",
        help="the positive class of precision, recall, AUC and such (default: 1, of two classes)",
    )


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=count(0), metavar="N", help="makes the draws repeatable")


def add_encoding(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--encoding", metavar="NAME", help="of a text file (default: detected)")


def add_list(parser: Any, flag: str, metavar: str, summary: str) -> None:
    parser.add_argument(flag, type=_names, action="extend", metavar=metavar, help=summary)


def _names(text: str) -> list[str]:
    """Split at commas, except inside double quotes."""
    names = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))
    return [name.strip() for name in names if name.strip()]


def count(minimum: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.strip().isdecimal() or not minimum <= int(text) < 2**63:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {minimum} up")
        return int(text)

    return parse


def number(low: float = -math.inf, high: float = math.inf) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = float(text[:-1] + "e-2" if text.endswith("%") else text)
        except ValueError:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number like 0.9 or 90%") from None
        if not low < value < high:
            raise argparse.ArgumentTypeError(f"{text} is not between {low:g} and {high:g}")
        return value

    return parse
