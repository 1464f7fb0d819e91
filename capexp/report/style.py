"""How every figure looks, and how it becomes a file."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from typing import Any

from matplotlib import style
from matplotlib.artist import Artist
from matplotlib.figure import Figure

INK, MUTED, ACCENT, ALERT = "#1d2733", "#5f6b7a", "#24588f", "#b3261e"
WIDTH = 10.4  # inches; at about 100 pixels each, the page's width
LONGEST_NAME = 26
STYLE: dict[str, Any] = {
    "text.parse_math": False,  # labels hold users' text and dollar signs
    "text.color": INK,
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.hspace": 0.08,
    "figure.constrained_layout.wspace": 0.04,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-9, 12),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#b8c0ca",
    "axes.labelcolor": MUTED,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#e7eaee",
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "xtick.major.pad": 6,
    "legend.frameon": False,
    "hatch.linewidth": 0.8,
    "svg.fonttype": "none",  # text stays text, so that the viewer's fonts can show any script
    "svg.hashsalt": "capexp",  # the same results give the same bytes
}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save figures inside this. The user's own matplotlibrc has no effect."""
    with style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


def image(figure: Figure, image_format: str) -> bytes:
    content = BytesIO()
    metadata = {"Date": None, "Creator": None} if image_format == "svg" else None
    figure.savefig(content, format=image_format, dpi=150, metadata=metadata)
    return content.getvalue()


def short(name: str) -> str:
    """A name that fits a figure, without the characters that XML forbids."""
    name = re.sub(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]", " ", name)
    half = LONGEST_NAME // 2
    return name if len(name) <= LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"


def add_legend(figure: Figure, entries: Sequence[tuple[Artist, str]]) -> None:
    """Under the figure, which grows to make room."""
    if not entries:
        return
    names = [short(name) for _, name in entries]
    widths = [0.75 + 0.08 * len(name) for name in names]  # inches, roughly
    columns = len(names) if sum(widths) < WIDTH else int(WIDTH / max(widths))
    figure.set_figheight(figure.get_figheight() + 0.22 * -(-len(names) // columns))
    # The names go in afterwards, because matplotlib drops an entry whose label starts with an underscore.
    handles = [handle for handle, _ in entries]
    legend = figure.legend(handles, [" "] * len(names), loc="outside lower center", ncols=columns)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(name)
