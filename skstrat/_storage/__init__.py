"""Saved evaluations: one SQLite file with a format version, and no pickle."""

from skstrat._storage.access import create, edit, load, read, save

__all__ = ["create", "edit", "load", "read", "save"]
