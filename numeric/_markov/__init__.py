"""One chain: its stationary law, its bias, its absorption and its transient law."""

from . import recurrences
from .absorbing_chain import Earnings, FactoredAbsorbingChain
from .birth_death import BirthDeathProblem, ChainEvaluation, potentials_after, weights_after
from .factored_chain import BlockChain, FactoredChain, Potentials, PotentialsByState, factor
from .iterated import MAX_WORK, STATES_WORTH_A_BAR, Bracket, IteratedChain
from .residuals import action_values, check_leads, check_means, check_poisson_equation, jumps_of, leads_as_terms
from .stepping import BallSteps, DoubleSteps, ExactSteps
from .transient_means import RoundedLaws, laws_in_doubles
from .uniformization import MOST_STATES_IN_BALLS, BallUniformization, DoubleUniformization, TooManySteps
