"""Which kind of chain a model has under a policy."""

from symbolic._mdp import MAX_FORMULA_STATES, InducedChain, Rule

from .model_chains import ModelChain, OneVariableChain
from .unbounded_chain import UnboundedChain


def chain_under(source: InducedChain) -> ModelChain:
    """Return the chain. Its policy and its events are checked now, unless that would be slow."""
    if source.instance.declaration.unbounded is not None:
        return UnboundedChain(source)
    has_one_variable = len(source.variables) == 1
    if has_one_variable and source.instance.sizes and isinstance(source.policy, Rule):
        return OneVariableChain(source)
    if source.symbols and len(source.states) > MAX_FORMULA_STATES + 1:
        return ModelChain(source)  # only `subs` is of use, and rates in symbols would take SymPy for each state
    return OneVariableChain(source) if source.transitions.is_birth_death and has_one_variable else ModelChain(source)
