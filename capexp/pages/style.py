"""How every figure looks, and how it becomes a file."""

import re
import textwrap
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from typing import Any

from matplotlib import style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

INK, MUTED, ACCENT, ALERT = "#1d2733", "#5f6b7a", "#24588f", "#b3261e"
WIDTH = 10.4  # inches; at about 100 pixels each, the page's width
LONGEST_NAME = 48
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


def plain(text: str) -> str:
    """Without the characters that XML forbids."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]", " ", text)


def shortened(names: Sequence[str], longest: int = LONGEST_NAME) -> list[str]:
    """Names that fit a figure. A long one loses its middle, unless that is what tells it from another."""
    names, half = [plain(name) for name in names], longest // 2
    cut = [name if len(name) <= longest else f"{name[: half - 1]}…{name[-half:]}" for name in names]
    for text in [text for text, count in Counter(cut).items() if count > 1 and len(text) >= longest - 1]:
        alike = [at for at, other in enumerate(cut) if other == text]
        letters = zip(*(names[at] for at in alike), strict=False)
        differs = next((place for place, column in enumerate(letters) if len(set(column)) > 1), 0)
        start = max(differs - half // 2, half - 1)
        for at in alike:
            cut[at] = f"{names[at][: half - 1]}…{names[at][start : start + half - 1]}…"
    repeated = Counter(cut)
    return [text if repeated[text] == 1 else f"{text} ({at + 1})" for at, text in enumerate(cut)]


def titles(names: Sequence[str], width: int) -> list[str]:
    """Shortened to two lines or so, which break after an underscore as at a space."""
    breakable = (name.replace("_", "_\t") for name in shortened(names, 2 * width - 6))
    lines = (textwrap.fill(name, width, expand_tabs=False, replace_whitespace=False) for name in breakable)
    return [text.replace("\t", "") for text in lines]


def name_bars(axes: Axes, names: Sequence[str], quantity: str) -> None:
    axes.set_yticks(range(len(names)), shortened(names))
    axes.set_xlabel(quantity)
    axes.tick_params(axis="y", labelcolor=INK)
    axes.grid(axis="y", visible=False)


def add_legend(figure: Figure, entries: Sequence[tuple[Artist, str]]) -> None:
    """Under the figure, which grows to make room."""
    if not entries:
        return
    names = shortened([name for _, name in entries])
    widths = [0.75 + 0.08 * len(name) for name in names]  # inches, roughly
    columns = len(names) if sum(widths) < WIDTH else int(WIDTH / max(widths))
    figure.set_figheight(figure.get_figheight() + 0.22 * -(-len(names) // columns))
    # The names go in afterwards, because matplotlib drops an entry whose label starts with an underscore.
    handles = [handle for handle, _ in entries]
    legend = figure.legend(handles, [" "] * len(names), loc="outside lower center", ncols=columns)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(name)
