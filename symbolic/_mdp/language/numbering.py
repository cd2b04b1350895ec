"""From words to numbers in an expression. A word has its number in the list of the variable that it is given to.

So two variables may share a word at different places, and a word may also be the name of a variable.
"""

from collections.abc import Iterator

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._input import Mistake, Quoted, nearest, quote
from symbolic._mdp.arrays import Labels


class Numbering:
    """Text must give a named variable its words. SymPy may give their numbers, as what has been read does."""

    def __init__(self, labels: Labels, variables: frozenset[str], is_text: bool) -> None:
        self._labels = labels
        self._variables = variables
        self._is_text = is_text

    def plain(self, expression: sympy.Basic) -> sympy.Basic:
        """Return a number or a condition, in which words stand only in comparisons."""
        if isinstance(expression, Quoted):
            raise Mistake(self._stray_word(expression.name))
        if self._is_text and self._is_named(expression):
            name = expression.name
            example = f"{name} == {self._labels.words(name)[-1]}"
            raise Mistake(f"{name} has named values, and is no number: compare it, as in {example}")
        if isinstance(expression, sympy.Rel):
            return self._comparison(expression)
        return self._with_plain_parts(expression)

    def value_of(self, name: str, expression: sympy.Expr, may_be_open: bool = False) -> sympy.Expr:
        """Return a value of a named variable. A decision `may_be_open`, as a SymPy symbol."""
        if isinstance(expression, sympy.Piecewise):
            cases = ((self.value_of(name, value, may_be_open), self.plain(when)) for value, when in expression.args)
            return sympy.Piecewise(*cases)
        if self._is_a_word_of(name, expression):
            return sympy.Integer(self._labels.words(name).index(expression.name))
        if self._is_named(expression):
            return self._translation(expression, name)
        is_a_stranger = isinstance(expression, sympy.Symbol) and not self._is_a_variable(expression)
        if is_a_stranger and (self._is_text or not may_be_open):
            raise Mistake(self._labels.no_such_word(name, expression.name))
        if self._is_text and str(expression) in self._labels.words(name):
            raise Mistake(f"{name} has named values: write '{expression}', in quotes")
        if self._is_text:
            raise Mistake(f"{name} takes {self._labels.listing(name)}, and no number or condition")
        return self.plain(expression)

    def _with_plain_parts(self, expression: sympy.Basic) -> sympy.Basic:
        parts = list(map(self.plain, expression.args))
        return expression if parts == list(expression.args) else expression.func(*parts)

    def _comparison(self, relation: sympy.Rel) -> Boolean:
        leaves = [leaf for side in relation.args for leaf in _leaves(side)]
        named = [leaf for leaf in leaves if self._is_named(leaf)]
        if not named:
            return self._without_a_named_variable(relation, leaves)
        # In `serve == a`, the a may be a word of serve although a variable has that name.
        named.sort(key=lambda one: not any(self._is_a_word_of(one.name, leaf) for leaf in leaves if leaf != one))
        first, words = named[0], self._labels.words(named[0].name)
        others = [leaf for leaf in named if not self._is_a_word_of(first.name, leaf)]
        if any(self._labels.words(other.name) != words for other in others) and len(leaves) == 2:
            return self._across_two_lists(relation)
        sides = (side if side == first else self.value_of(first.name, side) for side in relation.args)
        return relation.func(*sides)

    def _without_a_named_variable(self, relation: sympy.Rel, leaves: list[sympy.Expr]) -> Boolean:
        words = [leaf.name for leaf in leaves if isinstance(leaf, Quoted)]
        is_known = set(words) <= set(self._labels.all_words)
        if len(words) == len(leaves) == 2 and is_known and isinstance(relation, sympy.Eq | sympy.Ne):
            return sympy.S((words[0] == words[1]) == isinstance(relation, sympy.Eq))
        strangers = [leaf.name for leaf in leaves if type(leaf) is sympy.Symbol and not self._is_a_variable(leaf)]
        if words and strangers and self._labels:
            close = nearest(strangers[0], self._owners(words[0]) or self._labels.lists)
            raise Mistake(f"{strangers[0]} is no variable with named values; the nearest is {close}")
        return self._with_plain_parts(relation)

    def _across_two_lists(self, relation: sympy.Rel) -> Boolean:
        """Two variables are equal where they have the same word."""
        left, right = relation.args
        if not isinstance(relation, sympy.Eq | sympy.Ne):
            raise Mistake(f"{left} and {right} have different lists of values, and so no common order")
        pairs = self._shared_places(left.name, right.name)
        same = sympy.Or(*(sympy.Eq(left, one) & sympy.Eq(right, other) for one, other in pairs))
        return same if isinstance(relation, sympy.Eq) else sympy.Not(same)

    def _translation(self, source: sympy.Symbol, name: str) -> sympy.Expr:
        """Return the number that a variable's word has in the list of another. A word that it lacks has no case."""
        pairs = self._shared_places(source.name, name)
        is_complete = len(pairs) == len(self._labels.words(source.name))
        if is_complete and all(one == other for one, other in pairs):
            return source
        cases = [(sympy.Integer(other), sympy.Eq(source, one)) for one, other in pairs]
        return sympy.Piecewise(*cases[:-1], (cases[-1][0], sympy.true) if is_complete else cases[-1])

    def _shared_places(self, first: str, second: str) -> list[tuple[int, int]]:
        words = self._labels.words(second)
        pairs = [(place, words.index(word)) for place, word in enumerate(self._labels.words(first)) if word in words]
        if not pairs:
            raise Mistake(f"{first} and {second} have no value in common")
        return pairs

    def _is_a_variable(self, expression: sympy.Basic) -> bool:
        return (
            isinstance(expression, sympy.Symbol)
            and not isinstance(expression, Quoted)
            and (expression.name in self._variables)
        )

    def _is_named(self, expression: sympy.Basic) -> bool:
        return self._is_a_variable(expression) and expression.name in self._labels

    def _is_a_word_of(self, name: str, expression: sympy.Basic) -> bool:
        words = self._labels.words(name)
        if not isinstance(expression, sympy.Symbol) or expression.name not in words:
            return False
        other = expression.name
        if self._is_named(expression) and other != name and set(words) & set(self._labels.words(other)):
            raise Mistake(f"{other} is both a value of {name} and a variable: quote the value, or rename the variable")
        return True

    def _owners(self, word: str) -> list[str]:
        return [name for name, words in self._labels.pairs if word in words]

    def _stray_word(self, word: str) -> str:
        owners = self._owners(word)
        if not owners:
            return f"{quote(word)} is no value of any variable or decision"
        return f"{word} is a value of {owners[0]}, and no number: write {owners[0]} == {word}, or rename a parameter"


def _leaves(value: sympy.Expr) -> Iterator[sympy.Expr]:
    """Yield the values that it takes in its cases."""
    if isinstance(value, sympy.Piecewise):
        for case, _ in value.args:
            yield from _leaves(case)
    else:
        yield value
