"""What all charts share."""

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from ..language import number


def write_ticks(axes: Axes, language: str, size: float) -> None:
    """Number both axes as the language does."""
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: number(round(value, 6), language)))
    axes.tick_params(labelsize=size, length=2.5, pad=2)
