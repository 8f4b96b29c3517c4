"""What all plots share. Matplotlib is slow to import, so import this only to draw."""

import io
from typing import Any

from matplotlib.figure import Figure

LIMIT: dict[str, Any] = {"color": "firebrick", "linestyle": "--", "linewidth": 1}
YEARS = "Years of exposure"
PROBABILITY = "Probability that corrosion has started"


def figure(title: str, x_label: str, y_label: str) -> tuple[Figure, Any]:
    drawing = Figure(figsize=(7, 4.6), dpi=150, layout="constrained")
    axes = drawing.add_subplot(xlabel=x_label, ylabel=y_label)
    axes.set_title(title, parse_math=False, wrap=False)
    axes.grid(alpha=0.25)
    return drawing, axes


def png(drawing: Figure) -> bytes:
    """With a legend on the first axes, if anything there has a label."""
    axes = drawing.axes[0]
    if axes.get_legend_handles_labels()[0]:
        for text in axes.legend(fontsize="small").get_texts():
            text.set_parse_math(False)
    image = io.BytesIO()
    drawing.savefig(image, format="png")
    return image.getvalue()
