"""A chain that is too wide to eliminate: it is solved by iteration, and its means are proved by brackets."""

from .bracket import Bracket
from .chain import IteratedChain
from .equations import MAX_WORK, STATES_WORTH_A_BAR
