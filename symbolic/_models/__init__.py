"""Any Markov model, declared by its events: its states, its choices, and its chain under a policy.

States and rates are `ExactVector`s, so that `numeric` takes them with no SymPy call for each state.
"""

from .birth_death import BirthDeath, describe, is_paper
from .block_results import BlockFactorization, Blocks
from .chain import NORMALIZATIONS, Chain, source_of
from .chain_kinds import chain_under
from .choices import Choices, space_of
from .corners import corners_of
from .declaration import VECTORS_OF_A_RESULT, Declaration, Instance, Move, Span
from .declared_model import (
    Model,
    controlled,
    declared_as,
    followers_of,
    instance_of,
    listed_symbols,
    parameter_of,
    policy_for,
    priced,
    symbols_of,
    with_symbols_for,
    with_unlisted_values,
)
from .events import Event
from .exact_vectors import ExactVector
from .graphs import ClosedClasses, nearest_goals, reached, scipy_sparse
from .measures import read_measure
from .policies import Listing, Policy, PolicyOfModel, Rule
from .quasi_birth_death import QuasiBirthDeath
from .questions import Question, open_symbols
from .reading import StateLike, read_state, whole_state
from .rows import Rows
from .sources import ChainSource, place_in
from .stability import TailBlocks
from .state_space import Outcomes, StateSpace
from .stopping import Stopped, Until, halted, holding, names_an_event, stopped
from .tail import OneLevel, Phase, PhaseRow, Tail
from .transitions import Transitions
from .unbounded_chain import UnboundedChain
from .under_a_policy import Controlled
from .window import Unbounded, Window, first_level_of
