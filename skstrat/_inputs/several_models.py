# SHIM
from skstrat._inputs.tables.model_arguments import split_models

__all__ = ["split_models"]
