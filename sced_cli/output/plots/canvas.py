"""What all plots share: colours that survive colour blindness, and users' text kept as text."""

import io
import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.figure import Figure

from sced_cli.base.printable import printable
from sced_cli.published.file_names import CREATOR

# The Okabe-Ito palette.
BLUE, ORANGE, GREEN, SKY, VERMILION, PURPLE, YELLOW = PALETTE = (
    "#0072B2", "#E69F00", "#009E73", "#56B4E9", "#D55E00", "#CC79A7", "#F0E442",
)  # fmt: skip
GREY, PALE = "#666666", "#DDDDDD"
_WIDE_FONTS = (
    "Noto Sans CJK JP",
    "Noto Sans CJK KR",
    "Malgun Gothic",
    "Apple SD Gothic Neo",
    "Microsoft YaHei",
)


@contextmanager
def styled() -> Iterator[None]:
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    installed = set(font_manager.get_font_names())
    style: Any = {
        "font.family": ["DejaVu Sans", *(font for font in _WIDE_FONTS if font in installed), "sans-serif"],
        "font.size": 9,
        "text.parse_math": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-5, 9),
        "legend.frameon": False,
        # The browser then sets the text, with its own fonts for any script.
        "svg.fonttype": "none",
        "svg.hashsalt": "sced",
    }
    # From matplotlib's defaults, whatever a matplotlibrc says.
    with matplotlib.style.context(["default", style]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_figure(height: float) -> Figure:
    return Figure(figsize=(9, height), layout="constrained")


def short(name: str, most: int = 30) -> str:
    name = printable(name)
    return name if len(name) <= most else f"{name[: most // 2]}…{name[-(most // 2 - 1) :]}"


def legend_beside(axes: Any, handles: Sequence[Any] | None = None) -> None:
    """Outside the plot, where it covers no data. Handles are named so that `_x` is not hidden."""
    handles = axes.get_legend_handles_labels()[0] if handles is None else handles
    axes.legend(
        handles, [handle.get_label() for handle in handles], loc="upper left", bbox_to_anchor=(1.01, 1)
    )


def render(figure: Figure, form: str) -> bytes:
    buffer = io.BytesIO()
    signature = {"Creator": CREATOR, "Date": None} if form == "svg" else {"Software": CREATOR}
    figure.savefig(buffer, format=form, dpi=130, metadata=signature)
    # Laying it out again for the next form would take longer than drawing it.
    figure.set_layout_engine(None)
    return buffer.getvalue()
