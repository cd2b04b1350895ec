"""The best values of a policy's parameters, and one greedy step from a given policy."""

from .improvement import greedy_policy
from .ranges import ValuesToTry
from .result import Tuned
from .tuning import Goal, Tuning
