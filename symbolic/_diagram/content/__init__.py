"""What a diagram shows: some of a chain's states, their arrows, and dots for the rest."""

from .declared import DeclaredSource
from .excerpt import Cell, Excerpt, Transition, excerpts_of
from .source import MOST_STATES, Source, State, too_large
from .tabled import TabledSource
