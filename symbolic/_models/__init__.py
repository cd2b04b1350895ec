"""Any finite Markov model, declared by its events: its states, its choices, and its chain under a policy.

States and rates are `ExactVector`s, so that `numeric` takes them with no SymPy call for each state.
"""

from .block_results import BlockFactorization, Blocks
from .choices import Choices, space_of
from .declaration import VECTORS_OF_A_RESULT, Declaration, Instance
from .declared_model import Model, controlled, instance_of, policy_for, symbols_of
from .events import Event
from .exact_vectors import ExactVector
from .graphs import ClosedClasses, nearest_goals, reached, scipy_sparse
from .policies import Policy, PolicyOfModel
from .quasi_birth_death import ChainSource, QuasiBirthDeath, source_of
from .reading import StateLike, read_state
from .rows import Rows
from .state_space import Outcomes, StateSpace
from .transitions import Transitions

__all__ = [
    "VECTORS_OF_A_RESULT",
    "BlockFactorization",
    "Blocks",
    "ChainSource",
    "Choices",
    "ClosedClasses",
    "Declaration",
    "Event",
    "ExactVector",
    "Instance",
    "Model",
    "Outcomes",
    "Policy",
    "PolicyOfModel",
    "QuasiBirthDeath",
    "Rows",
    "StateLike",
    "StateSpace",
    "Transitions",
    "controlled",
    "instance_of",
    "nearest_goals",
    "policy_for",
    "reached",
    "read_state",
    "scipy_sparse",
    "source_of",
    "space_of",
    "symbols_of",
]
