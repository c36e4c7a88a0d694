"""What the displays share."""

from typing import Any


class Display:
    ax_: Any
    figure_: Any

    def _take_axes(self, ax: Any) -> Any:
        if ax is None:
            try:
                from matplotlib import pyplot
            except ImportError as error:
                raise ImportError(
                    "Plots need matplotlib. Install skstrat with its plot extra: skstrat[plot]."
                ) from error
            ax = pyplot.subplots(layout="constrained")[1]
        self.ax_, self.figure_ = ax, ax.figure
        return ax


def literal(text: Any) -> str:
    """Text that matplotlib will not take for a formula."""
    return str(text).replace("$", r"\$")
