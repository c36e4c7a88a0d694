# SHIM
from skstrat._inputs.tables.several_models import split_models

__all__ = ["split_models"]
