"""Figures as files, drawn without pyplot so that no window opens and no global state changes."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from numeric._files import optional
from symbolic._diagram import Diagram, draw, picture_of
from symbolic._files import FilePath, check_writable, replacing
from symbolic._input import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Without a date, the same figure makes the same file.
_METADATA: dict[str, dict[str, None] | None] = {".png": None, ".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


def check_figure(path: FilePath) -> Path:
    target = check_writable(path)
    if target.suffix.lower() not in _METADATA:
        raise InputError(f"cannot tell the format of {path}: end its name in {', '.join(_METADATA)}")
    optional("matplotlib", "plot")
    return target


def save_figure(path: FilePath, *panels: Callable[..., object]) -> None:
    """Write panels side by side to one file, whole or not at all.

    Args:
        path: It ends in .png, .pdf or .svg.
        panels: Functions that each draw on their argument `ax`.

    Returns:
        Nothing.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.save_figure("margins.pdf", lambda ax: numeric.plot_margins(numeric.optimize(center), ax))
    """
    check_figure(path)
    size = (4.8, 3.2) if len(panels) == 1 else (3.4 * len(panels), 2.8)
    figure = optional("matplotlib.figure", "plot").Figure(figsize=size, layout="constrained")
    for panel, ax in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        panel(ax=ax)
    _write(figure, path)


def save_diagram(path: FilePath, diagram: Diagram, width: str | None = None) -> None:
    """Write a transition diagram at the size that it has in a paper, with no margin."""
    check_figure(path)
    picture = picture_of(diagram, width)
    figure = optional("matplotlib.figure", "plot").Figure(figsize=picture.inches())
    draw(picture, figure.add_axes((0, 0, 1, 1)))
    _write(figure, path)


def _write(figure: "Figure", path: FilePath) -> None:
    suffix = check_figure(path).suffix.lower()
    # Without a salt, the ids in an SVG file are random.
    with replacing(path) as unfinished, optional("matplotlib", "plot").rc_context({"svg.hashsalt": "sleepwake"}):
        figure.savefig(unfinished, format=suffix[1:], dpi=200, metadata=_METADATA[suffix])
