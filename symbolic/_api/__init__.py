"""The classes that users hold: `Model` and the chains."""

from .birth_death import BirthDeath, describe
from .chain import Chain, source_of
from .model import (
    Model,
    bound_model_of,
    declared_as,
    followers_of,
    induced_chain_of,
    listed_symbols,
    model_of,
    parameter_of,
    policy_for,
    priced,
    symbols_of,
    with_symbols_for,
    with_unlisted_values,
)
from .quasi_birth_death import QuasiBirthDeath
from .questions import Question, open_symbols, question
from .under import is_unbounded
