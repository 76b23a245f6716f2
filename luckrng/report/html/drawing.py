"""Matplotlib figures as inline SVG, in the colours of the page's style sheet."""

import io
import itertools
import logging
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LINES = tuple(f"line{number}" for number in range(18))
# Matplotlib draws in stand-ins, which become CSS variables, so that charts follow a dark theme.
COLOURS = {
    name: f"#fe01{number:02x}"
    for number, name in enumerate(("ink", "faint", "rule", "bad", "good", "card", *LINES))
}

_SERIAL = itertools.count()
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "luckrng",
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.edgecolor": COLOURS["rule"],
    "grid.color": COLOURS["rule"],
    "xtick.color": COLOURS["rule"],
    "ytick.color": COLOURS["rule"],
    "text.color": COLOURS["faint"],
    "axes.labelcolor": COLOURS["faint"],
    "xtick.labelcolor": COLOURS["faint"],
    "ytick.labelcolor": COLOURS["faint"],
    "legend.frameon": False,
}


@dataclass(frozen=True)
class Chart:
    title: str
    svg: Markup
    caption: str | None = None


def chart(
    title: str, draw: Callable[["Axes"], None], caption: str | None = None, height: float = 2.8
) -> Chart:
    """Call `draw` on fresh axes. The figure is narrow enough to be read on a phone."""
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # its font cache is no news
    from matplotlib import style
    from matplotlib.figure import Figure

    text = io.StringIO()
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        # The browser sets the text, so a glyph that Matplotlib's own font lacks is no loss.
        warnings.simplefilter("ignore", UserWarning)
        figure = Figure(figsize=(4.4, height), layout="constrained")
        draw(figure.add_subplot())
        figure.savefig(text, format="svg", transparent=True)
    return Chart(title, Markup(_inlined(text.getvalue())), caption)


def _inlined(svg: str) -> str:
    svg = re.sub(r"<(metadata|style)\b.*?</\1>", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    prefix = f"chart{next(_SERIAL)}-"

    def tidied(match: re.Match[str]) -> str:
        tag = re.sub(r' xmlns(:\w+)?="[^"]*"|(?<=<g) id="[^"]*"|; font-family:[^;"]*', "", match[0])
        # All the charts of a page share one space of ids.
        tag = re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}", tag)
        tag = re.sub(r"(\.\d\d)\d+", r"\1", re.sub(r"\s+", " ", tag))
        for name, stand_in in COLOURS.items():
            tag = tag.replace(stand_in, f"var(--{name})")
        return tag

    return re.sub(r">\s+<", "><", re.sub(r"<[^>]*>", tidied, svg))
