# SHIM
from skstrat._inputs.tables.file_cells import read_file
from skstrat._inputs.tables.predictions import Predictions, output_frame

__all__ = ["Predictions", "output_frame", "read_file"]
