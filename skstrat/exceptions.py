"""Errors and warnings that a program may want to catch."""

__all__ = ["NotEnoughLabelsError", "StorageError", "SuspiciousInputWarning"]


class NotEnoughLabelsError(ValueError):
    """The labels so far cannot support the estimate that was asked for."""


class StorageError(ValueError):
    """A saved evaluation cannot be read or written. The file is left as it was."""


class SuspiciousInputWarning(UserWarning):
    """The input is usable, but probably not what was meant."""
