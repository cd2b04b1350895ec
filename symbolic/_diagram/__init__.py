"""Transition diagrams: which states and arrows to show, and where they go on the page."""

from .content import MOST_STATES, too_large
from .diagram import Diagram, caption_of, diagram_of_a_chain, diagram_of_a_model, draw, picture_of
