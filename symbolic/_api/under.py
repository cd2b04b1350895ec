"""Which class of chain a model has under a policy."""

from symbolic._derive import ByProductForm, WithoutABound, derivation_for
from symbolic._mdp import InducedChain

from .chain import Chain
from .model_chains import ModelChain, OneVariableChain


def chain_under(source: InducedChain) -> ModelChain:
    """Return the chain of a model under a policy, with the shortest formulas that it has."""
    derivation = derivation_for(source)
    return OneVariableChain(derivation) if isinstance(derivation, ByProductForm) else ModelChain(derivation)


def is_unbounded(chain: Chain) -> bool:
    """Return whether a chain has a variable without a bound."""
    return isinstance(chain._derivation, WithoutABound)
