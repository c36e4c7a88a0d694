"""The command line."""

import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from skstrat.cli._console import ERROR, INTERRUPTED, in_flags, warn
from skstrat.cli._parser import build_parser

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run one ``skstrat`` command.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments after the program's name. By default, those of this process.

    Returns
    -------
    int
        The exit code. Errors are written to stderr, not raised.
    """
    try:
        args = build_parser().parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        # A command's module loads only now, so that --help does not wait for pandas.
        command = import_module(f"skstrat.cli.commands.{args.command}")
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: warn(in_flags(f"warning: {message}"))
            code: int = command.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ERROR
    except KeyboardInterrupt:
        warn("skstrat: interrupted. The evaluation holds all of this command's changes or none.")
        return INTERRUPTED
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        warn(f"skstrat: {_explain(error)}")
        return ERROR
    return code


def _explain(error: Exception) -> str:
    if isinstance(error, ValueError | ImportError):
        return in_flags(str(error))
    if isinstance(error, OSError):
        return ": ".join(str(part) for part in (error.filename, error.strerror or error) if part)
    if isinstance(error, MemoryError):
        return "There is not enough memory. Carry fewer columns with --keep, or use fewer rows."
    return (
        f"An unexpected {type(error).__name__} occurred: {error}. Set PYTHONDEVMODE=1 to see where."
    )
