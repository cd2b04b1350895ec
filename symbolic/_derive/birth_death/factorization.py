"""The UL-type RG-factorization of the reduced generator, and Theorem 2, which is built on it.

    𝓑 = (I − R_U) U_D (I − G_L),    (−𝓑)⁻¹ = (I − G_L)⁻¹ (−U_D)⁻¹ (I − R_U)⁻¹.

The paper defines the measures by a recursion from the top level. It collapses: U_k = −ν_k,
R_k = λ_k / ν_{k+1} and G_k = 1.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import sympy

from symbolic._formula import Formula, Template, joint_printout
from symbolic._input import InputError
from symbolic._printing import Printable, Printout

from . import steps
from .derivation import ListedDerivation
from .description import REWARD, ChainDescription, Quantity
from .general_arrays import GeneralArrays

MAX_DENSE_LEVELS = 100

_OVER = Template(lambda above, below: above / below, 2)
_OVER_MINUS = Template(lambda above, below: above / -below, 2)


class Measures:
    """Levels count from 1, as in the paper."""

    def __init__(self, derivation: ListedDerivation, closed: bool = False) -> None:
        self.derivation = derivation
        self._define = derivation.space.define
        self.levels = derivation.levels[1:]
        top, birth, death = derivation.top, derivation.birth, derivation.death
        for k in self.levels:
            death(k)
        censored_rate = Template(steps.censored_rate, 4)
        self.U: dict[int, sympy.Expr] = {}
        for k in reversed(self.levels):
            if closed or k == top:
                self.U[k] = self._named(f"U_{{{k}}}", -death(k))
            else:
                self.U[k] = self._named(f"U_{{{k}}}", censored_rate(self.U[k + 1], birth(k), death(k), death(k + 1)))
        self.R = {
            k: self._named(
                f"R_{{{k}}}", _OVER(birth(k), death(k + 1)) if closed else _OVER_MINUS(birth(k), self.U[k + 1])
            )
            for k in self.levels[:-1]
        }
        self.G = {
            k: self._named(f"G_{{{k}}}", sympy.S.One if closed else _OVER_MINUS(death(k), self.U[k]))
            for k in self.levels
        }

    def X(self, k: int, level: int) -> sympy.Expr:
        """X_k^(l) = R_l R_{l+1} … R_{l+k−2}: the entry of (I − R_U)⁻¹ in row l and column l + k − 1."""
        self.check_dense()
        if k == 1:
            return sympy.S.One
        return self._define(f"X_{{{k}}}^{{({level})}}", lambda: self.X(k - 1, level) * self.R[level + k - 2])

    def Y(self, k: int, level: int) -> sympy.Expr:
        """Y_k^(l) = G_l G_{l−1} … G_{l−k+2}: the entry of (I − G_L)⁻¹ in row l and column l − k + 1."""
        self.check_dense()
        if k == 1:
            return sympy.S.One
        return self._define(f"Y_{{{k}}}^{{({level})}}", lambda: self.Y(k - 1, level) * self.G[level - k + 2])

    def inverse(self, row: int, column: int) -> sympy.Expr:
        shared = range(1, min(row, column) + 1)
        return sympy.Add(*(self.Y(row - i + 1, row) * self.X(column - i + 1, i) / -self.U[i] for i in shared))

    def h(self, k: int, quantity: Quantity = REWARD) -> sympy.Expr:
        mean = self.derivation.mean(quantity)
        return self._define(f"h{_variant(quantity)}_{{{k}}}", lambda: self.derivation.rate(quantity, k) - mean)

    def particular(self, k: int, quantity: Quantity = REWARD) -> sympy.Expr:
        """Entry k of (−𝓑)⁻¹ h: Theorem 2's potential without its last term."""
        return sympy.Add(*(self.Y(k - i + 1, k) * self._bracket(i, quantity) for i in range(1, k + 1)))

    def homogeneous(self, k: int) -> sympy.Expr:
        """G_1 … G_k: entry k of ν_1 (−𝓑)⁻¹ e_1."""
        return sympy.Mul(*(self.G[i] for i in range(1, k + 1)))

    def potentials(self, normalization: str) -> list[sympy.Expr]:
        """Theorem 2, with Remark 4's constant ℑ where g(0,0) is not 1."""
        derivation = self.derivation
        particular = [self.particular(k) if k else sympy.S.Zero for k in derivation.levels]
        constant = sympy.S.One
        if normalization != "origin":
            wanted = derivation.mean(REWARD) if normalization == "profit" else 0
            particular = [self._named(rf"\varphi_{{{k}}}", value) if k else value for k, value in enumerate(particular)]
            mean = sympy.Add(*(derivation.pi(k) * particular[k] for k in self.levels))
            scale = sympy.Add(*(derivation.pi(k) * self.homogeneous(k) for k in derivation.levels))
            constant = self._named(r"\Im", (wanted - mean) / scale)
        return [
            self._named(f"g({derivation.state(k)})", particular[k] + constant * self.homogeneous(k))
            for k in derivation.levels
        ]

    def check_dense(self) -> None:
        if len(self.levels) > MAX_DENSE_LEVELS:
            raise InputError(
                f"X, Y, the inverse and the paper's forms are limited to {MAX_DENSE_LEVELS} levels, and this "
                f"chain has {len(self.levels)}: use the short forms, or U, R and G"
            )

    def _bracket(self, i: int, quantity: Quantity) -> sympy.Expr:
        def build() -> sympy.Expr:
            terms = [self.h(k, quantity) * self.X(k - i + 1, i) for k in self.levels[i - 1 :]]
            return sympy.Add(*terms) / -self.U[i]

        return self._define(f"Z{_variant(quantity)}_{{{i}}}", build)

    def _named(self, name: str, value: sympy.Expr) -> sympy.Expr:
        return self._define(name, lambda: value)


def _variant(quantity: Quantity) -> str:
    return "" if quantity is REWARD else f"^{{{quantity.letter}}}"


MatrixEntries: TypeAlias = dict[tuple[int, int], sympy.Expr]


@dataclass(frozen=True)
class ListedFactors:
    """The measures and the factors as arrays with an entry for each level. `pick` takes those from the measures."""

    chain: ChainDescription
    closed: bool
    prints_the_measures: ClassVar[bool] = True

    def vector(self, letter: str, pick: Callable[[Measures], dict[int, sympy.Expr]]) -> Formula:
        measures = Measures(ListedDerivation(self.chain), self.closed)
        entries = {f"{letter}_{{{k}}}": value for k, value in sorted(pick(measures).items())}
        return measures.derivation.space.vector(letter, letter, entries)

    def band(self, title: str, name: str, pick: Callable[[Measures], MatrixEntries]) -> Formula:
        """Return a matrix that has just one diagonal."""
        return self.matrix(title, name, pick)

    def matrix(self, title: str, name: str, pick: Callable[[Measures], MatrixEntries]) -> Formula:
        measures = Measures(ListedDerivation(self.chain), self.closed)
        return measures.derivation.space.matrix(title, name, measures.levels, pick(measures))


class GeneralFactors(ListedFactors):
    """For a chain of any size, a measure or a factor is its entry at any level. A full matrix needs the sizes."""

    prints_the_measures = False  # they are among the factors' definitions

    def vector(self, letter: str, pick: Callable[[Measures], dict[int, sympy.Expr]]) -> Formula:
        return GeneralArrays(self.chain).measure(letter, self.closed)

    def band(self, title: str, name: str, pick: Callable[[Measures], MatrixEntries]) -> Formula:
        return GeneralArrays(self.chain).factor(title, name, self.closed)


@dataclass(frozen=True, repr=False)
class RGFactorization(Printable):
    """What `chain.rg_factorization()` returns. Printed, it shows the factors and the measures.

    Attributes:
        U, R, G: The measures, each a Formula with one entry a level.
        R_U, U_D, G_L: The factors of 𝓑 = (I − R_U) U_D (I − G_L).
        X, Y, inverse: (I − R_U)⁻¹, (I − G_L)⁻¹ and (−𝓑)⁻¹.

    Example:
        >>> from symbolic import DataCenter
        >>> DataCenter(n=1, m=1).under("on").rg_factorization().U.expand()
        U_1 = -μ1
        U_2 = -μ1 - μ2
    """

    _factors: ListedFactors

    @functools.cached_property
    def U(self) -> Formula:
        """U_1 … U_N."""
        return self._factors.vector("U", lambda measures: measures.U)

    @functools.cached_property
    def R(self) -> Formula:
        """R_1 … R_{N−1}."""
        return self._factors.vector("R", lambda measures: measures.R)

    @functools.cached_property
    def G(self) -> Formula:
        """G_1 … G_N."""
        return self._factors.vector("G", lambda measures: measures.G)

    @functools.cached_property
    def R_U(self) -> Formula:
        """The matrix with R_k above its diagonal."""
        return self._factors.band("R_U", "R_{U}", lambda measures: {(k, k + 1): R for k, R in measures.R.items()})

    @functools.cached_property
    def U_D(self) -> Formula:
        """The matrix with U_k on its diagonal."""
        return self._factors.band("U_D", "U_{D}", lambda measures: {(k, k): U for k, U in measures.U.items()})

    @functools.cached_property
    def G_L(self) -> Formula:
        """The matrix with G_k below its diagonal."""
        return self._factors.band(
            "G_L", "G_{L}", lambda measures: {(k, k - 1): measures.G[k] for k in measures.levels[1:]}
        )

    @functools.cached_property
    def X(self) -> Formula:
        """(I − R_U)⁻¹, whose entries are the paper's X."""
        return self._dense("X", r"(I-R_{U})^{-1}", lambda measures, i, k: measures.X(k - i + 1, i) if k >= i else 0)

    @functools.cached_property
    def Y(self) -> Formula:
        """(I − G_L)⁻¹, whose entries are the paper's Y."""
        return self._dense("Y", r"(I-G_{L})^{-1}", lambda measures, k, i: measures.Y(k - i + 1, k) if k >= i else 0)

    @functools.cached_property
    def inverse(self) -> Formula:
        """(−𝓑)⁻¹."""
        return self._dense("inverse", r"(-\mathcal{B})^{-1}", Measures.inverse)

    def _dense(self, title: str, name: str, entry: Callable[[Measures, int, int], sympy.Expr]) -> Formula:
        def entries(measures: Measures) -> MatrixEntries:
            measures.check_dense()
            return {
                (row, column): entry(measures, row, column) for row in measures.levels for column in measures.levels
            }

        return self._factors.matrix(title, name, entries)

    def _printout(self) -> Printout:
        factors, measures = [self.R_U, self.U_D, self.G_L], [self.U, self.R, self.G]
        return joint_printout("rg_factorization", factors, also=measures if self._factors.prints_the_measures else ())
