"""A transition diagram as a plot."""

from typing import TYPE_CHECKING

from numeric._files import optional
from symbolic._diagram import Diagram, draw, picture_of
from symbolic._input import InputError, quote

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_diagram(diagram: Diagram, ax: "Axes | None" = None, *, width: str | None = None) -> "Axes":
    """Draw a transition diagram, with the same layout as its TikZ.

    Args:
        diagram: What `diagram` of a model or a chain returns.
        ax: The axes, which it fills. By default a new figure, of the size that the diagram has in a paper.
        width: That of the column which it must fit, such as "252pt".

    Returns:
        The axes.

    Example:
        >>> import numeric
        >>> server = numeric.load("docs/examples/server.toml")
        >>> numeric.plot_diagram(server.diagram("eager")).figure.savefig("server.pdf")
    """
    if not isinstance(diagram, Diagram):
        raise InputError(f"plot_diagram takes a diagram, such as model.diagram(policy), and not {quote(diagram)}")
    optional("matplotlib", "plot")
    picture = picture_of(diagram, width)
    if ax is None:
        ax = optional("matplotlib.pyplot", "plot").figure(figsize=picture.inches()).add_axes((0, 0, 1, 1))
    draw(picture, ax)
    return ax
