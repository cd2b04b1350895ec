"""Any finite Markov model, declared by its events: its states, its choices, and its chain under a policy.

States and rates are `ExactVector`s, so that `numeric` takes them with no SymPy call for each state.
"""

from .block_results import BlockFactorization, Blocks
from .choices import Choices, PolicyOfModel, read_model_policy, space_of
from .declared_model import Model, controlled, declaration_of, symbols_of, value_in
from .events import Declaration, Event, mapped_parts
from .exact_vectors import ExactVector, Rows
from .graphs import ClosedClasses, nearest_goals, reached, scipy_sparse
from .quasi_birth_death import ChainSource, QuasiBirthDeath, source_of
from .state_space import Outcomes, StateSpace
from .transitions import Transitions

__all__ = [
    "BlockFactorization",
    "Blocks",
    "ChainSource",
    "Choices",
    "ClosedClasses",
    "Declaration",
    "Event",
    "ExactVector",
    "Model",
    "Outcomes",
    "PolicyOfModel",
    "QuasiBirthDeath",
    "Rows",
    "StateSpace",
    "Transitions",
    "controlled",
    "declaration_of",
    "mapped_parts",
    "nearest_goals",
    "reached",
    "read_model_policy",
    "scipy_sparse",
    "source_of",
    "space_of",
    "symbols_of",
    "value_in",
]
