"""Any model stated again and solved by the textbook. Nothing here shares code with the solvers that it checks."""

from .chain import ONE, ZERO, ChoiceOutcome, Column, ReferenceChain, ReferenceMove, dot, infinite_where_none
from .chain_answers import AnswersFor, ChainAnswers, ExpectedAnswer, expected_answer, flatten, quotient
from .inverse_transform import inverse_at
from .optimum import best_mean, best_policy
from .plain_values import Undefined, as_sympy, fraction_of
from .promises import Expected, exactly, in_brief, keeps_its_promise, largest, relative_error
from .restated import MAX_SOLVED_STATES, NOISE, ListedChoices, Restated, long_cut, on_its_states
from .tail_drift import Unstable
