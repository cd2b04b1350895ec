"""Any Markov model, declared by its events: its states, its choices, and its chain under a policy.

States and rates are `ExactVector`s, so that `numeric` takes them with no SymPy call for each state.
"""

from .birth_death import BirthDeath, describe, is_paper
from .chain import NORMALIZATIONS, Chain, source_of
from .chain_kinds import chain_under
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
from .quasi_birth_death import QuasiBirthDeath
from .questions import Question, open_symbols
from .unbounded_chain import UnboundedChain
