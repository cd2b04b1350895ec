"""Which derivation gives a model under a policy its shortest formulas."""

from symbolic._derive.birth_death import ListedLevels
from symbolic._mdp import MAX_FORMULA_STATES, InducedChain, Rule, StateLike

from .by_blocks import ByBlocks
from .by_product_form import ByProductForm, ByProductFormOfWords
from .by_sums import ModelBySums
from .derivation import ChainDerivation
from .states import ChainStates, OneVariableStates
from .stopping import Stopping
from .stopping_by_sums import StoppingBySums
from .without_a_bound import FirstPassages, WithoutABound


def derivation_for(source: InducedChain) -> ChainDerivation:
    """Return the derivation. The policy and the events are checked now, unless that would be slow."""
    if source.instance.declaration.unbounded is not None:
        return WithoutABound(source)
    has_one_variable = len(source.variables) == 1
    if has_one_variable and source.instance.sizes and isinstance(source.policy, Rule):
        return ModelBySums(source)
    # With so many states only `subs` is of use, and rates in symbols would take SymPy for each state.
    is_too_large = bool(source.symbols) and len(source.states) > MAX_FORMULA_STATES + 1
    has_gaps = bool(source.instance.declaration.listed)  # then a step to the next value is no birth of one job
    if is_too_large or not (source.transitions.is_birth_death and has_one_variable) or has_gaps:
        return ByBlocks(ChainStates(source))
    method = ByProductFormOfWords if source.variables[0] in source.labels else ByProductForm
    return method(OneVariableStates(source), ListedLevels(source))


def stopping_for(derivation: ChainDerivation, start: StateLike | None) -> Stopping:
    """Return what answers the questions about a chain that stops or is discounted, from one start or from each."""
    if isinstance(derivation, ByProductForm) and not isinstance(derivation, ByProductFormOfWords):
        return StoppingBySums(derivation, start)
    if isinstance(derivation, WithoutABound):
        return FirstPassages(derivation, start)
    return Stopping(derivation, start)
