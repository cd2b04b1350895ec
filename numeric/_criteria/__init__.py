"""A finite model under each criterion, for a given policy or for the best."""

from .average import BestPolicy, GivenPolicy
from .law import Groups, Law, LawSource, Rewrite, StationaryLaw, rows_of, stationary_law
from .problem import ListedPolicy, PolicyProblem, PolicySolution, require_a_chain_of_numbers
from .solution import Solution
from .total import BestTotals, GivenTotals, Totals
from .transient import (
    Start,
    Times,
    TransientLaw,
    WrittenStart,
    law_at_times,
    read_start,
    read_times,
    require_a_law_at_a_time,
    states_in,
    with_its_probabilities,
)
from .transient_laws import TransientLaws
