"""One limit on a finite model, by a walk along its multiplier."""

from .multiplier_search import LimitSearch
