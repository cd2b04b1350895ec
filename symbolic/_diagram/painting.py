"""A picture by matplotlib. Nothing imports this module until a picture is drawn."""

import io
import re

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.patches import Circle, FancyBboxPatch, PathPatch, Polygon
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from .drawing import DOT_RADIUS, LINE_WIDTH, Curve, Picture, point_on

_HEAD = np.array([[0, 0], [-4.2, 1.9], [-2.9, 0], [-4.2, -1.9]])  # of an arrow that points to the right


class _ScaledText(Text):
    """Its type is 10 units of the axes high, whatever their size, so that it keeps the room that it was given."""

    def _rescale(self) -> None:
        assert self.axes is not None
        self.axes.apply_aspect()
        (bottom, top) = self.axes.transData.transform([(0, 0), (0, 10)])[:, 1]
        self.get_fontproperties().set_size((top - bottom) * 72 / self.axes.figure.dpi)

    def draw(self, renderer: RendererBase) -> None:
        self._rescale()
        super().draw(renderer)

    def get_window_extent(self, renderer: RendererBase | None = None, dpi: float | None = None) -> Bbox:
        self._rescale()
        return super().get_window_extent(renderer, dpi)


def paint(picture: Picture, ax: Axes) -> None:
    """Draw a picture so that it fills the axes."""
    line = {"linewidth": 1.2 * LINE_WIDTH, "edgecolor": "black", "fill": False}
    for x, y, width, height in picture.frames:
        outline = f"round,pad=0,rounding_size={height / 2}"
        ax.add_artist(FancyBboxPatch((x - width / 2, y - height / 2), width, height, outline, **line))  # type: ignore[arg-type]
    for dot in picture.dots:
        ax.add_artist(Circle(dot, DOT_RADIUS, facecolor="black", linewidth=0))
    for curve in picture.curves:
        ax.add_artist(PathPatch(Path(curve, [Path.MOVETO, *[Path.CURVE4] * 3]), **line))
        ax.add_artist(Polygon(_head(curve), facecolor="black", linewidth=0))
    for label in picture.labels:
        ground = {"facecolor": "white", "linewidth": 0, "boxstyle": "square,pad=0.1"} if label.covers else None
        for tex, y in label.baselines():
            text = _ScaledText(label.x, y, _as_mathtext(tex), color="black", usetex=False, parse_math=True)
            text.set(ha="center", va="baseline", math_fontfamily="cm", bbox=ground, in_layout=False)
            ax.add_artist(text)
    left, bottom, right, top = picture.bounds
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    ax.set_axis_off()


def as_png(picture: Picture, scale: float, dpi: int) -> bytes:
    """Return an image of the picture at this scale."""
    figure, image = Figure(figsize=picture.inches(scale)), io.BytesIO()
    paint(picture, figure.add_axes((0, 0, 1, 1)))
    figure.savefig(image, format="png", dpi=dpi, facecolor="white")
    return image.getvalue()


def _head(curve: Curve) -> np.ndarray:
    tip = np.array(curve[3])
    behind = (np.array(point_on(curve, 1 - step / 64)) for step in range(1, 65))
    direction = tip - next((point for point in behind if np.hypot(*(tip - point)) > 3), curve[0])
    cosine, sine = direction / np.hypot(*direction)
    return tip + _HEAD @ [[cosine, sine], [-sine, cosine]]


def _as_mathtext(tex: str) -> str:
    """Matplotlib lacks a few of TeX's commands. A line that has one is set with the names of its commands left out."""
    tex = re.sub(r"^\{\}([+-])", r"\1\\,", tex).replace(r"\&", "&")
    try:
        MathTextParser("path").parse(f"${tex}$")
    except ValueError:
        return re.sub(r"\\(math[a-z]+|left|right|[ ,])|[\\{}$]", "", tex)
    return f"${tex}$"
