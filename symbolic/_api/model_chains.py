"""The chain of a model under a policy."""

from collections.abc import Callable
from typing import Protocol, runtime_checkable

from symbolic._derive import ChainDerivation
from symbolic._formula import Point
from symbolic._input import ByName, Scalar, named_values, put_in
from symbolic._mdp import InducedChain

from .birth_death import BirthDeath
from .chain import Chain
from .quasi_birth_death import QuasiBirthDeath


@runtime_checkable
class _MakesChains(Protocol):
    """The origin of a chain that came from `Model.under`."""

    def chain(self) -> "ModelChain": ...


class ModelChain(QuasiBirthDeath):
    """What `Model.under` returns. Values go to its model, which may then have another derivation."""

    _source: InducedChain

    def __init__(self, derivation: ChainDerivation) -> None:
        self._derivation = derivation

    def __repr__(self) -> str:
        variable = self._source.instance.declaration.unbounded
        if variable is None:
            return super().__repr__()
        return f"<QuasiBirthDeath of a model without a bound on {variable}>"

    def subs(self, *values: ByName, **named: Scalar) -> QuasiBirthDeath:
        origin = self._source.subs(named_values(values, named)).origin
        assert isinstance(origin, _MakesChains)
        return origin.chain()

    def __reduce__(self) -> tuple[Callable[..., "ModelChain"], tuple[object, ...]]:
        """What it has compiled does not pickle, and is made again."""
        origin = self._source.origin
        assert isinstance(origin, _MakesChains)
        return origin.chain, ()

    def _with_point(self, point: Point) -> Chain:
        """A symbol may be open within its own value, as after `subs(mu=2 * mu)`. A new value would go over that."""
        earlier = self._source.instance.expressions
        return self.subs({symbol: put_in(earlier.get(symbol, symbol), point) for symbol in point})

    def _keeps_its_states(self, other: Chain) -> bool:
        instance = self._source.instance
        return not instance.declaration.start or bool(instance.sizes) or self.states == other.states


@BirthDeath.register
class OneVariableChain(ModelChain):
    """The chain of a model of one variable that moves by one. `isinstance` counts it as a BirthDeath too."""

    def __repr__(self) -> str:
        return f"<BirthDeath of a model in {self._source.variables[0]}>"
