# SHIM
from skstrat._inputs.tables.predictions import Predictions, output_frame, read_file

__all__ = ["Predictions", "output_frame", "read_file"]
