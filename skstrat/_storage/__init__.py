"""Saved evaluations: one SQLite file with a format version, and no pickle."""

from skstrat._storage.access import create, edit, read, save
from skstrat._storage.snapshot import ANY_METRIC, is_self_contained, remember, remembered

__all__ = [
    "ANY_METRIC",
    "create",
    "edit",
    "is_self_contained",
    "read",
    "remember",
    "remembered",
    "save",
]
