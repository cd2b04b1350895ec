"""The block RG-factorization of a chain, and all that follows from it: the paper's Remark 3.

With blocks A_k up, L_k local and D_k down, the UL-type measures are

    U_N = L_N,    U_k = L_k + R_k D_{k+1},    R_k = A_k (−U_{k+1})⁻¹,    G_k = (−U_k)⁻¹ D_k,

and B = (I − R_U) U_D (I − G_L). U_0 is the generator censored to level 0, and is singular. Let the row u pick a
recurrent state there, and let E have a 1 at that state. Then Z = (E − U_0)⁻¹ exists, and

    ξ_0 = u Z,    ξ_{k+1} = ξ_k R_k,
    h_k = f_k − η e + R_k h_{k+1},    x_0 = Z h_0,    x_k = (−U_k)⁻¹ h_k + G_k x_{k−1}

give the stationary weights ξ, and a solution x of the Poisson equation.
"""

import functools
import itertools
import operator
from collections.abc import Callable, Sequence

import numpy as np
import sympy

from symbolic._formula import Domain, Workspace
from symbolic._input import InputError, as_expression
from symbolic._mdp import ExactVector, Transitions, block_work, distances
from symbolic._printing import BlockEntry, BlockInverse

from .unichain import all_lead_to, one_closed_class

_WIDEST_BLOCK = 150


def recurrent_states(transitions: Transitions) -> np.ndarray:
    """Return whether each state is recurrent. The formulas are those of a chain with one closed class."""
    if transitions.start is None:
        transitions.require_one_closed_class("a formula needs one, so give the model a start")
    transitions.require_one_closed_class("a formula needs one, but numeric.evaluate gives the numbers from the start")
    return transitions.closed_classes.is_recurrent


def levels_for_formulas(transitions: Transitions) -> np.ndarray:
    """Level 0 must have a recurrent state, or some U_k is singular. A variable reads best, where one will do."""
    is_recurrent = recurrent_states(transitions)
    given = [] if transitions.given_levels is None else [transitions.given_levels]
    # Of equally narrow levels, those that are entered from fewer states have sparser measures.
    variables = sorted(
        transitions.levels_by_variables(),
        key=lambda levels: (block_work(levels), (levels[transitions.targets] > levels[transitions.sources]).sum()),
    )
    for levels in (*given, *variables):
        if is_recurrent[levels == 0].any() and levels.any():
            return levels
    return distances(transitions.sources, transitions.targets, transitions.count, int(np.argmax(is_recurrent)))


class BlockDerivation:
    def __init__(
        self, transitions: Transitions, domain: Domain, levels: np.ndarray, space: Workspace | None = None
    ) -> None:
        self.members = [np.flatnonzero(levels == k).tolist() for k in range(levels.max() + 1)]
        if max(map(len, self.members)) > _WIDEST_BLOCK:
            raise InputError(
                f"formulas are limited to {_WIDEST_BLOCK} states a level: use numeric.evaluate for numbers"
            )
        self.transitions, self.space, self.top = transitions, space or Workspace(domain), len(self.members) - 1
        self.places = {state: (k, at) for k, states in enumerate(self.members) for at, state in enumerate(states)}
        self._entries: dict[tuple[int, int], dict[tuple[int, int], sympy.Expr]] = {}
        for (source, target), rate in generator_entries(transitions).items():
            (k, row), (to, column) = self.places[source], self.places[target]
            self._entries.setdefault((k, to), {})[row, column] = rate
        self._define = self.space.define_block

    @staticmethod
    def for_the_long_run(transitions: Transitions, domain: Domain) -> "BlockDerivation":
        """Return a derivation whose formulas require that the chain keeps its one closed class."""
        levels = levels_for_formulas(transitions)
        derive = BlockDerivation(transitions, domain.requiring(one_closed_class(transitions)), levels)
        derive.space.require(all_lead_to(transitions, derive.anchor))
        return derive

    def block(self, k: int, to: int) -> sympy.ImmutableSparseMatrix:
        return sympy.ImmutableSparseMatrix(len(self.members[k]), len(self.members[to]), self._entries.get((k, to), {}))

    def given(self, letter: str, k: int) -> sympy.Symbol:
        """A_k, L_k or D_k."""
        return self._define(f"{letter}_{{{k}}}", sympy.ImmutableMatrix(self.block(k, k + "DLA".index(letter) - 1)))

    @functools.cached_property
    def measures(self) -> dict[str, dict[int, sympy.Symbol]]:
        U, R, G = {self.top: self._define(f"U_{{{self.top}}}", self.given("L", self.top))}, {}, {}
        for k in reversed(range(self.top)):
            up, local, down = self.given("A", k), self.given("L", k), self.given("D", k + 1)
            R[k] = self._define(f"R_{{{k}}}", up * BlockInverse(-U[k + 1]))
            G[k + 1] = self._define(f"G_{{{k + 1}}}", BlockInverse(-U[k + 1]) * down)
            U[k] = self._define(f"U_{{{k}}}", local + R[k] * down)
        return {"U": U, "R": R, "G": G}

    @functools.cached_property
    def weights(self) -> list[sympy.Symbol]:
        start, inverse = self._censored
        xi = [self._define(r"\xi_{0}", start * inverse)]
        for k in range(self.top):
            xi.append(self._define(rf"\xi_{{{k + 1}}}", xi[-1] * self.measures["R"][k]))
        return xi

    def b(self) -> sympy.Expr:
        return self.space.define("b", lambda: self._total(list(map(self._ones, range(self.top + 1)))))

    def pi(self, state: int) -> sympy.Expr:
        k, at = self.places[state]
        return BlockEntry(self.weights[k], 0, at) / self.b()

    def mean(self, name: str, letter: str, values: ExactVector) -> sympy.Expr:
        b = self.b()
        return self.space.define(name, lambda: self._total(self._by_level(letter, values)) / b)

    def potentials(self, rewards: ExactVector, normalization: str, eta: sympy.Expr | None = None) -> list[sympy.Expr]:
        """With `eta`, that is known to be the mean of the rewards."""
        eta = self.mean(r"\eta", "f", rewards) if eta is None else eta
        f = self._by_level("h^{0}" if eta == 0 else "f", rewards)

        def excess(k: int) -> sympy.Expr:
            return f[k] - eta * self._ones(k)

        h_top = self._define(f"h_{{{self.top}}}", excess(self.top))
        x = self._back_substitution(excess, h_top, self._censored[1])
        entries = self._by_state(x)
        if normalization == "origin":
            constant = self.space.define(r"\Im", lambda: 1 - entries[0])
        else:
            constant = self.space.define(
                r"\Im", lambda: eta * int(normalization == "profit") - self._total(x) / self.b()
            )
        return [entry + constant for entry in entries]

    @functools.cached_property
    def anchor(self) -> int:
        """The state that u picks: the last recurrent one of level 0, so that the elimination meets the 1 late."""
        is_recurrent = recurrent_states(self.transitions)
        return max(state for state in self.members[0] if is_recurrent[state])

    @functools.cached_property
    def _censored(self) -> tuple[sympy.Symbol, sympy.Symbol]:
        """u and Z."""
        censored = self.measures["U"][0]
        row = sympy.ImmutableMatrix([[int(state == self.anchor) for state in self.members[0]]])
        return self._define("u", row), self._define("Z", BlockInverse(self._define("E", row.T * row) - censored))

    def _back_substitution(
        self, right_side: Callable[[int], sympy.Expr], h_top: sympy.Symbol, lowest_inverse: sympy.Expr
    ) -> list[sympy.Symbol]:
        """Return the solution x of −B x = `right_side`, by level. `lowest_inverse` stands for (−U_0)⁻¹."""
        U, R, G = self.measures.values()
        h = {self.top: h_top}
        for k in reversed(range(self.top)):
            h[k] = self._define(f"h_{{{k}}}", right_side(k) + R[k] * h[k + 1])

        x = [self._define("x_{0}", lowest_inverse * h[0])]
        for k in range(1, self.top + 1):
            x.append(self._define(f"x_{{{k}}}", BlockInverse(-U[k]) * h[k] + G[k] * x[-1]))
        return x

    def _by_state(self, columns: Sequence[sympy.Symbol]) -> list[sympy.Expr]:
        """Return the entries of a column for each level, in the order of the states."""
        return [BlockEntry(columns[k], at, 0) for _, (k, at) in sorted(self.places.items())]

    def _ones(self, k: int) -> sympy.Symbol:
        size = len(self.members[k])
        return self._define(rf"\mathbf{{e}}_{{{size}}}", sympy.ImmutableMatrix([1] * size))

    def _by_level(self, letter: str, values: ExactVector) -> list[sympy.Symbol]:
        columns = (sympy.ImmutableMatrix(list(map(as_expression, values[states].values()))) for states in self.members)
        return [self._define(f"{letter}_{{{k}}}", column) for k, column in enumerate(columns)]

    def _total(self, columns: Sequence[sympy.Symbol]) -> sympy.Expr:
        return BlockEntry(sympy.Add(*map(operator.mul, self.weights, columns)))


def generator_entries(transitions: Transitions) -> dict[tuple[int, int], sympy.Expr]:
    entries = dict(
        zip(
            zip(transitions.sources.tolist(), transitions.targets.tolist(), strict=True),
            map(as_expression, transitions.rates.values()),
            strict=True,
        )
    )
    for source, row in itertools.groupby(list(entries), key=lambda place: place[0]):
        entries[source, source] = -sympy.Add(*(entries[place] for place in row))
    return entries
