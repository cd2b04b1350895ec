"""Figures as files, drawn without pyplot so that no window opens and no global state changes."""

from collections.abc import Callable
from pathlib import Path

from numeric._files import optional
from symbolic._files import FilePath, check_writable, replacing
from symbolic._input import InputError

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
    suffix = check_figure(path).suffix.lower()
    size = (4.8, 3.2) if len(panels) == 1 else (3.4 * len(panels), 2.8)
    figure = optional("matplotlib.figure", "plot").Figure(figsize=size, layout="constrained")
    for panel, ax in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        panel(ax=ax)
    # Without a salt, the ids in an SVG file are random.
    with replacing(path) as unfinished, optional("matplotlib", "plot").rc_context({"svg.hashsalt": "sleepwake"}):
        figure.savefig(unfinished, format=suffix[1:], dpi=200, metadata=_METADATA[suffix])
