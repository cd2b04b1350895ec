"""How each name on one page is written, so that no two things look alike.

The user's symbols come first. Then come the names of the results, then the definitions, and last the indices of sums.
A name that looks like an earlier one gets a tilde. Two of the user's symbols that would print alike, as mu1 and μ1
would, are told apart by writing the second letter for letter.
"""

import re
from collections.abc import Callable, Iterable
from typing import TypeAlias

import sympy
from sympy.core.function import AppliedUndef

from symbolic._printing.printout import Equation, Headline, Printout
from symbolic._printing.roots import NamedUnknown

from .literal import LITERAL, literal_latex
from .names import latex_name, look, text_name, with_a_tilde, written_name, written_text

Named: TypeAlias = sympy.Symbol | sympy.FunctionClass


class Label(sympy.Symbol):
    """The name of a result. It is printed as it stands, and equals no symbol of the formula."""


class MadeName(sympy.Symbol):
    """A name that is made while printing. It gives way to every other on the page."""


class Spelling:
    """Without a printout, every symbol is taken for the user's."""

    def __init__(self, printout: Printout | None = None) -> None:
        self._names: dict[Named, str] = {}  # those that are ours, or are not written as they were given
        self._users: set[str] = set()  # the looks of the user's symbols
        self._stems: set[str] = set()  # and of those that take an index
        self._taken: set[str] = set()  # the looks of all names
        self._printout = printout or Printout("", (), {}, (), frozenset())
        self._definitions = {look(name.name): name for name in self._printout.definitions if name.is_Symbol}
        if printout is not None:
            self._spell_out(printout)

    @property
    def counts(self) -> frozenset[sympy.Symbol]:
        """The parameters that are whole numbers on this page."""
        return self._printout.indices

    def latex(self, named: Named) -> str:
        name = self._written(named)
        return latex_name(named.name) if name is None else written_name(name)

    def text(self, named: Named, index: str = "#") -> str:
        name = self._written(named)
        return text_name(named.name) if name is None else written_text(name, index)

    def is_respelt(self, named: Named) -> bool:
        return named in self._names

    def is_taken(self, name: str) -> bool:
        return look(name) in self._taken

    def headline(self, result: Headline) -> Headline:
        """Return a matrix under the name that it has on the page."""
        return result._replace(name=self._label(result.name).name)

    def equations(self, result: Headline) -> list[Equation]:
        """Return a result's entries, each with the name that it has on the page."""
        equations = self._printout.equations(self.headline(result) if result.is_square else result)
        return [(self._left_side(name.name, value), value) for name, value in equations]

    def block(self, name: sympy.Symbol, value: sympy.MatrixBase) -> Headline:
        """Return a definition that is a matrix, under the name that it has on the page."""
        return Headline.of_block(Label(self.latex(name)), value)

    def entries(self, block: Headline) -> list[Equation]:
        return [(self._label(name.name), value) for name, value in block.entries()]

    def _written(self, named: Named) -> str | None:
        if isinstance(named, MadeName):
            return _unless(named.name, self.is_taken)
        return named.name if isinstance(named, Label | NamedUnknown) else self._names.get(named)

    def _left_side(self, name: str, value: sympy.Basic) -> sympy.Symbol:
        definition = self._definitions.get(look(name))
        if definition is not None and definition.name == name and self._printout.definitions[definition] == value:
            return definition
        is_itself = value.is_Symbol and look(value.name) == look(name)
        return Label(name) if is_itself else self._label(name)

    def _label(self, name: str) -> Label:
        return Label(name and _unless(name, self._is_the_users))

    def _is_the_users(self, name: str) -> bool:
        seen = look(name)
        if seen in self._users or any(seen.startswith(f"{stem}_") for stem in self._stems):
            return True
        if "#" not in name:
            return False
        members = re.escape(seen).replace(r"\#", r"(\d+|[a-z])")
        return any(re.fullmatch(members, own) for own in self._users)

    def _spell_out(self, printout: Printout) -> None:
        parts = _parts_of(printout)
        defined = {name.func if name.args else name for name in printout.definitions}
        bases = {part.base.label for part in parts if isinstance(part, sympy.Indexed)}
        free = {*printout.parameters, *bases}.union(*(condition.free_symbols for condition in printout.conditions))
        symbols = {symbol for symbol in free - defined if isinstance(symbol, sympy.Symbol)}
        functions = {part.func for part in parts if isinstance(part, AppliedUndef)} - defined

        self._names |= _twins_apart(symbols) | _twins_apart(functions)
        self._users = {look(self._names.get(symbol) or _as_shown(symbol.name)) for symbol in symbols}
        self._users |= {look(family.__name__) for family in printout.families}
        self._stems = {look(named.name) for named in (*functions, *bases) if isinstance(named, Named)}
        self._taken = self._users | self._looks_of_the_results(printout)
        self._spell_the_definitions(printout)
        for index in {part for part in parts if isinstance(part, sympy.Symbol)} - symbols - defined:
            if self.is_taken(index.name):
                self._names[index] = _unless(latex_name(index.name), self.is_taken)

    def _looks_of_the_results(self, printout: Printout) -> set[str]:
        """Leave out those that are definitions too."""
        looks = set()
        for result in printout.results:
            if result.is_square or result.sketch:
                block = self._definitions.get(look(result.name))
                is_that_block = block is not None and not block.is_commutative and block.name == result.name
                looks |= set() if is_that_block else {look(self._label(result.name).name)}
                continue
            for name, value in self.equations(result):
                if isinstance(name, Label) and value != self._definitions.get(look(name.name)):
                    looks.add(look(name.name))
        return looks

    def _spell_the_definitions(self, printout: Printout) -> None:
        wanted = {look(name.name) for name in printout.definitions}

        def is_in_use(name: str) -> bool:
            return self.is_taken(name) or self._is_the_users(name)

        # A measure's name is the user's, and so comes before ours.
        for name in sorted(printout.definitions, key=lambda name: not LITERAL.fullmatch(name.name)):
            written = name.name
            if is_in_use(written):
                written = _unless(written, lambda marked: is_in_use(marked) or look(marked) in wanted)
            self._names[name.func if name.args else name] = written
            self._taken.add(look(written))


def latex_names(names: Iterable[str]) -> list[str]:
    """Return the LaTeX of the user's symbols of these names, each different from the others."""
    symbols = list(map(sympy.Symbol, names))
    respelt = _twins_apart(symbols)
    return [respelt.get(symbol) or latex_name(symbol.name) for symbol in symbols]


def _as_shown(name: str) -> str:
    """Return a name whose look is that of the user's symbol."""
    tex = latex_name(name)
    return tex if LITERAL.fullmatch(tex) else name


def _unless(name: str, is_in_use: Callable[[str], bool]) -> str:
    """Return the name, with as many tildes as it takes to be free."""
    while is_in_use(name):
        name = with_a_tilde(name)
    return name


def _twins_apart(users: Iterable[Named]) -> dict[Named, str]:
    """Return another name for each that would print as an earlier one does, in a terminal or in LaTeX."""
    respelt = {}
    texts: set[str] = set()
    typeset: set[str] = set()

    def ink(tex: str) -> str:
        return re.sub(r"\\mathit|[{} ]", "", tex)

    def is_in_use(tex: str) -> bool:
        return written_text(tex) in texts or ink(tex) in typeset

    def order(named: Named) -> tuple[bool, str, str]:
        return text_name(named.name) != named.name, named.name, sympy.srepr(named)

    for named in sorted(users, key=order):
        text, tex = text_name(named.name), latex_name(named.name)
        if text in texts or ink(tex) in typeset:
            is_namesake = text == named.name and text in texts
            tex = respelt[named] = _unless(tex if is_namesake else literal_latex(named.name), is_in_use)
            text = written_text(tex)
        texts.add(text)
        typeset.add(ink(tex))
    return respelt


def _parts_of(printout: Printout) -> set[sympy.Basic]:
    """Return all the expressions that are printed, and all their parts."""
    waiting = [*printout.definitions, *printout.definitions.values(), *printout.conditions, *printout.parameters]
    waiting += [result.value for result in printout.results]
    waiting += [side for left, _, right in printout.inequalities or () for side in (left, right)]
    parts = set()
    while waiting:
        part = waiting.pop()
        if part.is_Matrix and hasattr(part, "todok"):
            waiting += part.todok().values()
        elif part not in parts:
            parts.add(part)
            waiting += part.args
    return parts
