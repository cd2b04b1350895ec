"""The formulas of a birth-death chain whose size is a symbol. A vector is its entry at any level."""

import functools

import sympy

from symbolic._derive.birth_death import (
    REWARD,
    ChainDescription,
    GeneralArrays,
    GeneralDerivation,
    GeneralFactors,
    OpenLevels,
    Quantity,
    RGFactorization,
)
from symbolic._formula import Bound, Formula, retitle
from symbolic._input import InputError, Scalar
from symbolic._mdp import InducedChain, RewardChain, Rule, StateLike, read_state
from symbolic._printing import PaperPrinter

from .by_product_form import ByProductForm, is_closed
from .outline import Outline, outline_of_any_size
from .states import OpenRangeStates


class BySums(ByProductForm):
    """The product form in sums over the description's segments. What has no such formula asks for the sizes."""

    lists_every_state = False

    def outline(self) -> Outline:
        assert self.states.declaration is not None
        return outline_of_any_size(self.states.declaration, self.states.state_variables())

    def has_the_law_at_any_level(self, variable: str) -> bool:
        declaration = self.states.declaration
        return declaration is not None and [symbol.name for symbol in declaration.states] == [variable]

    def generator(self, title: str = "generator", name: str = r"\mathbf{B}", lowest: int = 0) -> Formula:
        return GeneralArrays(self.description).generator(title, name, lowest)

    def rg_factorization(self, form: str) -> RGFactorization:
        return RGFactorization(GeneralFactors(self.description, is_closed(form)))

    def xi(self) -> Formula:
        arrays = GeneralArrays(self.description)
        return arrays.by_cases("xi", r"\xi", arrays.derive.xi)

    def h(self) -> Formula:
        arrays = GeneralArrays(self.description)
        eta, f = arrays.derive.mean(REWARD), functools.partial(arrays.derive.rate, REWARD)
        return arrays.by_cases("h", "h", lambda place: lambda j: f(place)(j) - eta, lowest=1)

    def blocking(self) -> Formula:
        sums = GeneralDerivation(self.description)
        b, segment = sums.b(), sums.segments[-1]
        name = rf"\pi({segment.state.replace('#', self.description.last_name)})"
        return sums.space.scalar("blocking", name, sums.xi(sums.final)(segment.last) / b)

    def rates_of(self, title: str, quantity: Quantity) -> Formula:
        arrays = GeneralArrays(self.description)
        return arrays.by_cases(title, quantity.letter, functools.partial(arrays.derive.rate, quantity))

    def symbolic_index(self, name: str, written: Scalar | None, letter: str) -> Bound:
        """Every formula is one in sums. An index that is left out is the `letter`."""
        if written is None and letter in {symbol.name for symbol in self.description.domain.symbols}:
            raise InputError(f"{letter} is already a symbol of this model: pass another symbol for {name}")
        return self._index_in_its_range(name, letter if written is None else written, letter)

    def _for_means(self, description: ChainDescription) -> GeneralDerivation:
        return GeneralDerivation(description)


class ModelBySums(BySums):
    """A model of one variable under a rule. Without a bound, its levels are checked up to `tail_from`."""

    description: OpenLevels

    def __init__(self, source: InducedChain, tail_from: sympy.Expr | None = None) -> None:
        self._tail_from = tail_from
        super().__init__(OpenRangeStates(source), self._description_of(source))

    def plain_advantage(self, state: StateLike, choice: StateLike) -> Formula:
        """The state may be a symbol too."""
        instance = self.source_with_decisions().instance
        declaration = instance.written_out
        (value,) = read_state("the state", state, declaration.states).values()
        choices = read_state("the choice", choice, declaration.decisions, self.states.vocabulary)
        rule = {decision: instance.one_row().with_numbers(taken) for decision, taken in choices.items()}
        return retitle(self.description.advantage(value, rule), f"A({PaperPrinter().doprint(value)})", "advantage")

    def _description_of(self, source: RewardChain) -> OpenLevels:
        assert isinstance(source, InducedChain)
        assert isinstance(source.policy, Rule)
        rule = source.policy.mapped(source.instance.one_row().with_numbers)
        return OpenLevels(source.instance.written_out, rule.values, self._tail_from)
