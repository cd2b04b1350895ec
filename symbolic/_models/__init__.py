"""Any finite Markov model, declared by its events: its states, its choices, and its chain under a policy.

States and rates are exact arrays, a `ExactVector` each, so that `numeric` takes them with no SymPy call for each state.
"""

from .block_results import BlockFactorization, Blocks
from .choices import Choices, PolicyOfModel, read_model_policy, space_of
from .declared_model import Model, controlled, declaration_of, symbols_of, value_in
from .events import Declaration, Event, mapped_parts
from .exact_vectors import ExactVector, Rows
from .graphs import closed_classes, reached
from .quasi_birth_death import QuasiBirthDeath, source_of
from .state_space import Outcomes
from .transitions import Transitions

__all__ = [
    "BlockFactorization",
    "Blocks",
    "Choices",
    "Declaration",
    "Event",
    "ExactVector",
    "Model",
    "Outcomes",
    "PolicyOfModel",
    "QuasiBirthDeath",
    "Rows",
    "Transitions",
    "closed_classes",
    "controlled",
    "declaration_of",
    "mapped_parts",
    "reached",
    "read_model_policy",
    "source_of",
    "space_of",
    "symbols_of",
    "value_in",
]
