"""`Diagram`: the transition diagram of a model or a chain."""

import importlib.util
import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

import sympy

from symbolic._input import InputError, encodable
from symbolic._mdp import Assignment, BoundModel, InducedChain, Listing, Lookup, RewardChain, as_notation
from symbolic._printing import LINE_WIDTH, OneLinePrinter, as_document, latex_names, markdown_text, read_width, visible

from .content import DeclaredSource, Excerpt, Source, State, TabledSource, excerpts_of
from .drawing import Fit, Lettering, Picture, as_tikz, fit

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

DrawnState: TypeAlias = tuple[int | str | sympy.Expr, ...]

_WIDER = (42.0, 60.0, 100.0)  # em, for a diagram that does not fit the width that was asked for
_SCALE_ON_A_SCREEN = 1.2
_ARROWS_PRINTED = 60


class Diagram:
    """A transition diagram, as `diagram` of a model or a chain returns it. A notebook shows it as a picture.

    The levels go from left to right, and the phases are in rows. Dots stand for the states in which the pattern goes
    on. A condition in square brackets counts as 1 where it holds, and else as 0. In discrete time the arrows have
    chances, and a loop has the chance to stay.

    Example:
        >>> from symbolic import Event, Model
        >>> events = [Event("lambda", {"k": "k + 1"}, when="k < K"), Event("mu * min(k, c)", {"k": "k - 1"})]
        >>> diagram = Model({"k": "0..K"}, events).diagram()
        >>> diagram.arrows[-1]
        ((K - 2,), (K - 1,), lambda)
        >>> diagram.latex(width="252pt").startswith(r"\\begin{tikzpicture}")
        True
    """

    _excerpts: Sequence[Excerpt]
    _fits: dict[float, Fit | None]

    def __init__(self) -> None:
        raise InputError("a Diagram comes from a model or a chain: call its method diagram")

    @property
    def states(self) -> tuple[DrawnState, ...]:
        """The states that are drawn, level by level. In a narrow column there may be fewer."""
        return tuple(self._plain(state) for _, state in sorted(self._excerpt.states.items()))

    @property
    def arrows(self) -> tuple[tuple[DrawnState, DrawnState, sympy.Expr], ...]:
        """The source, the target and the rate of each arrow. An end that is none of the `states` lies at the dots."""
        return tuple(
            (self._plain(arrow.source), self._plain(arrow.target), arrow.rate) for arrow in self._excerpt.transitions
        )

    def latex(self, standalone: bool = False, width: str | None = None) -> str:
        """A picture to paste, which needs the packages tikz, amsmath and amssymb, or a whole document.

        It keeps to `width`, such as "252pt", with type of 7 pt or more.
        """
        picture = as_tikz(picture_of(self, width, must_fit=True))
        if not standalone:
            return picture
        return as_document(f"\\noindent{picture}", "\\usepackage{tikz}\\pagestyle{empty}\n", read_width(width))

    def markdown(self, width: str | None = None) -> str:
        """The table of its arrows, in Markdown."""
        excerpt = self._excerpt if width is None else self._fit(read_width(width)).excerpt
        lettering = Lettering(excerpt)
        rows = [
            (
                f"${lettering.state(arrow.source)}$",
                f"${lettering.state(arrow.target)}$",
                f"${lettering.rate(arrow.rate)[0]}$",
            )
            for arrow in excerpt.transitions
        ]
        cells = [map(markdown_text, self._header), ["---"] * 3, *rows]
        return "".join("| " + " | ".join(cell.replace("|", r"\vert ") for cell in row) + " |\n" for row in cells)

    def to_json(self) -> str:
        """Its variables, states and arrows. What is no whole number is text, in the notation of a model file."""

        def plain(state: DrawnState) -> list[int | str]:
            return [value if isinstance(value, int | str) else self._text(value) for value in state]

        arrows = [
            {"from": plain(source), "to": plain(target), self._header[2]: self._text(rate)}
            for source, target, rate in self.arrows
        ]
        keys = {"variables": self._excerpt.variables, "states": list(map(plain, self.states)), "arrows": arrows}
        return "{\n" + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in keys.items()) + "\n}"

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each arrow."""
        if importlib.util.find_spec("pandas") is None:
            raise InputError("this needs pandas: install it, or use arrows or to_json")
        return importlib.import_module("pandas").DataFrame(list(self.arrows), columns=list(self._header))

    def __str__(self) -> str:
        excerpt, printer = self._excerpt, OneLinePrinter()

        def name(state: DrawnState) -> str:
            values = ", ".join(visible(value) if isinstance(value, str) else printer.doprint(value) for value in state)
            return values if len(state) == 1 else f"({values})"

        def row(source: DrawnState, target: DrawnState, rate: sympy.Expr) -> list[str]:
            return list(map(encodable, (name(source), name(target), printer.doprint(excerpt.labels.shown(rate)))))

        rows = [list(self._header), *(row(*arrow) for arrow in self.arrows)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = ["   ".join(map(str.ljust, cells, widths)).rstrip() for cells in rows]
        table.insert(1, "─" * max(map(len, table)))
        lines = [f"A diagram in {name(excerpt.variables)}" + ", with dots for the other states" * bool(excerpt.dots)]
        lines += [f"drawn for {', '.join(map(printer.doprint, excerpt.orderings))}"] * bool(excerpt.orderings)
        return encodable("\n".join([*lines, "", *table]))

    def __repr__(self) -> str:
        lines = str(self).splitlines()
        return "\n".join(
            lines if len(lines) <= _ARROWS_PRINTED else [*lines[: _ARROWS_PRINTED - 1], "... (print it for the rest)"]
        )

    def _repr_png_(self) -> tuple[bytes, dict[str, int]] | None:
        """Without matplotlib a notebook shows the table of the arrows."""
        if importlib.util.find_spec("matplotlib") is None:
            return None
        from .painting import as_png

        picture = picture_of(self)
        return as_png(picture, _SCALE_ON_A_SCREEN, 192), {
            "width": round(picture.size[0] * _SCALE_ON_A_SCREEN * 96 / 72)
        }

    @property
    def _header(self) -> tuple[str, str, str]:
        return "from", "to", "chance" if self._excerpts[0].is_discrete else "rate"

    @property
    def _excerpt(self) -> Excerpt:
        return self._fit(LINE_WIDTH).excerpt

    def _text(self, expression: sympy.Expr) -> str:
        try:
            return as_notation(expression, labels=self._excerpts[0].labels)
        except InputError:  # a name such as d_{n,1} has no place in that notation
            return str(self._excerpts[0].labels.shown(expression))

    def _plain(self, state: State) -> DrawnState:
        excerpt = self._excerpts[0]
        return excerpt.labels.in_words(
            excerpt.variables, (int(value) if value.is_Integer else value for value in state)
        )

    def _fit(self, line: float, must_fit: bool = False) -> Fit:
        """Return the layout for a line of so many em, or else for the least wider one that has a layout."""
        for width in (line, *(wider for wider in _WIDER if wider > line)):
            if width not in self._fits:
                self._fits[width] = fit(self._excerpts, 10 * width - 1)
            if (best := self._fits[width]) is not None:
                if must_fit and width != line:
                    advice = f"give it a width of {10 * width:g}pt"
                    raise InputError(f"this diagram does not fit {10 * line:g}pt in readable type: {advice}")
                return best
        raise InputError("this diagram does not fit a page in readable type: use smaller ranges or a simpler policy")


def picture_of(diagram: Diagram, width: str | None = None, must_fit: bool = False) -> Picture:
    """Return a diagram's layout. It may take more than a column, unless it must fit or has a `width`."""
    return diagram._fit(read_width(width), must_fit or width is not None).picture


def caption_of(diagram: Diagram, width: str | None = None) -> str:
    """Return the sentences, in LaTeX, that tell a reader how to read a diagram."""
    excerpt = diagram._fit(read_width(width)).excerpt
    names = latex_names(excerpt.variables)
    state = names[0] if len(names) == 1 else f"({', '.join(names)})"
    sentences = [f"A state is ${state}$, and each arrow has its {diagram._header[2]}."]
    if any(arrow.rate.has(sympy.Piecewise, sympy.Heaviside) for arrow in excerpt.transitions):
        sentences.append("A condition in square brackets counts as 1 where it holds, and as 0 elsewhere.")
    return " ".join(sentences + ["Dots stand for further states."] * bool(excerpt.dots))


def draw(picture: Picture, ax: "Axes") -> None:
    """Draw a picture by matplotlib, which is imported only now."""
    from .painting import paint

    paint(picture, ax)


def diagram_of_a_model(model: BoundModel, rule: Assignment, names: dict[str, sympy.Expr] | None = None) -> Diagram:
    """Return the diagram under a rule, which may leave decisions open. `names` may rename the states."""
    return _diagram(DeclaredSource(model, rule, names), model)


def diagram_of_a_chain(chain: RewardChain) -> Diagram:
    """Return the diagram of any chain: from its model's formulas where it has those, and else from its rates."""
    if not isinstance(chain, InducedChain):
        return _diagram(TabledSource(chain))
    declaration, policy = chain.instance.declaration, chain.policy
    rates = (event.rate for event in declaration.unlike_events)
    if not isinstance(policy, Listing) and not sympy.Tuple(*rates, *policy.expressions).has(Lookup):
        return diagram_of_a_model(chain.instance, policy.values)
    is_finite = declaration.unbounded is None
    return _diagram(TabledSource(chain) if is_finite else TabledSource.without_a_bound(chain), chain.instance)


def _diagram(source: Source, model: BoundModel | None = None) -> Diagram:
    level = None if model is None else model.declaration.level
    diagram = object.__new__(Diagram)
    diagram._excerpts = excerpts_of(source, None if level is None else str(level))
    diagram._fits = {}
    return diagram
