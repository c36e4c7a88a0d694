# SHIM
from skstrat._inputs.tables.roles import Columns, find_column

__all__ = ["Columns", "find_column"]
