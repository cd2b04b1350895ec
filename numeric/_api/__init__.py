"""The public functions, which take a model of any kind and hand it to its solver."""

from .entry_points import evaluate, frontier, law_at, optimize, prices, sensitivities
from .loading import load, load_with
from .sweeping import sweep
from .tuning import improve, tune
from .write_ups import report, verify
