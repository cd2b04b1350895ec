"""The chain of a model under a policy, with the shortest formulas that it has."""

from collections.abc import Callable, Collection
from typing import Protocol, runtime_checkable

from symbolic._derive import ChainDescription, ListedLevels, OpenLevels
from symbolic._formula import Formula, Point, retitled
from symbolic._input import ByName, InputError, Scalar, named_values, put_in
from symbolic._mdp import InducedChain, RewardChain, Rule, StateLike, read_state
from symbolic._printing import PaperPrinter

from .birth_death import BirthDeath
from .chain import Chain
from .quasi_birth_death import QuasiBirthDeath


@runtime_checkable
class _MakesChains(Protocol):
    """The origin of a chain that came from `Model.under`."""

    def chain(self) -> "ModelChain": ...


class ModelChain(QuasiBirthDeath):
    """What `Model.under` returns."""

    _source: InducedChain

    def __init__(self, source: InducedChain) -> None:
        self._source = source

    def subs(self, *values: ByName, **named: Scalar) -> QuasiBirthDeath:
        return self._of(self._source.subs(named_values(values, named)))

    def __reduce__(self) -> tuple[Callable[..., "ModelChain"], tuple[object, ...]]:
        """What it has compiled does not pickle, and is made again."""
        origin = self._source.origin
        return (origin.chain, ()) if isinstance(origin, _MakesChains) else (type(self), (self._source,))

    def _state_symbols(self) -> Collection[str]:
        declaration = self._source.instance.declaration
        return [symbol.name for symbol in (*declaration.states, *declaration.decisions)]

    def _with_point(self, point: Point) -> Chain:
        """A symbol may be open within its own value, as after `subs(mu=2 * mu)`. A new value would go over that."""
        earlier = self._source.instance.expressions
        return self.subs({symbol: put_in(earlier.get(symbol, symbol), point) for symbol in point})

    def _keeps_its_states(self, other: Chain) -> bool:
        instance = self._source.instance
        return not instance.declaration.start or bool(instance.sizes) or self.states == other.states

    def _of(self, source: InducedChain) -> "ModelChain":
        assert isinstance(source.origin, _MakesChains)
        return source.origin.chain()


class OneVariableChain(BirthDeath, ModelChain):  # type: ignore[misc]
    """The same for one variable that moves by one. It has the short formulas of a BirthDeath."""

    _source: InducedChain

    subs = ModelChain.subs  # type: ignore[assignment]
    _open_symbols = ModelChain._open_symbols

    def __init__(self, source: InducedChain) -> None:
        self._source = source
        self._chain = self._described(source)

    def __repr__(self) -> str:
        return f"<BirthDeath of a model in {self._source.variables[0]}>"

    def _as_level(self, written: StateLike | None) -> StateLike | None:
        """A bare number is a state too: the value of the variable, whose range need not start at 0."""
        if written is None or (isinstance(written, str) and written.strip().isidentifier()):
            return written
        if isinstance(self._chain, OpenLevels):
            (value,) = read_state("the state", written, self._source.instance.declaration.states).values()
            return value
        counts_from_zero = self.states[0] == (0,) and self.states[-1] == (self._chain.top,)
        return super()._as_level(written) if counts_from_zero else self._place(written)

    def _as_cut(self, written: StateLike | None) -> StateLike | None:
        level = self._as_level(written)
        if level == 0 and written != 0 and self._chain.has_sizes:
            raise InputError("the first state has none below it: give the other state as to=")
        return level

    def _advantage(self, state: StateLike, choice: StateLike) -> Formula:
        """With a symbolic bound, the state may be a symbol too."""
        if not isinstance(self._chain, OpenLevels):
            return super()._advantage(state, choice)
        instance = self._with_decisions().instance
        declaration = instance.written_out
        (variable,) = declaration.states
        (value,) = read_state("the state", state, [variable]).values()
        rule = read_state("the choice", choice, declaration.decisions)
        rule = {symbol: instance.one_row().with_numbers(each) for symbol, each in rule.items()}
        return retitled(self._chain.advantage(value, rule), f"A({PaperPrinter().doprint(value)})", "advantage")

    def _described(self, source: RewardChain) -> ChainDescription:
        assert isinstance(source, InducedChain)
        if source.instance.sizes and isinstance(source.policy, Rule):
            rule = source.policy.mapped(source.instance.one_row().with_numbers)
            return OpenLevels(source.instance.written_out, rule.values)
        return ListedLevels(source)
