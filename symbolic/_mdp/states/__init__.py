"""States, state-action pairs, policies, and the chain that a policy induces."""

from .absorption import AbsorbingChain, Until, halt_where, holding, names_an_event, stopped
from .admissible import admit_choice, admit_outcomes, choice_tests, extreme_rates, is_a_name
from .chances import admit_a_total, admit_chances, simplest_total, too_likely
from .event_effects import EventEffects
from .induced_chain import ActionEffect, InducedChain, require_values
from .open_decisions import symbolic_policy
from .policies import ListedChoice, Listing, Policy, PolicyOfModel, ResultWithAPolicy, Rule, allowed_text
from .policy_reader import read_model_policy
from .reachable import space_of
from .reward_chain import GivenRates, RewardChain, checked_transitions, place_in
from .state_actions import Choices, StateActions
from .state_space import MAX_FORMULA_STATES, StateSpace, rows_and_rates, state_name
