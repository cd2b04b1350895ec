"""Numbers from the formulas of `symbolic`: in doubles, to any number of digits, or exactly."""

from symbolic import AssumptionWarning, InputError

from ._chain import ChainEvaluation
from ._evaluate import Breakdown, Evaluation, evaluate
from ._extras import MissingExtraError
from ._figures import save_figure
from ._iteration import NotSettledError
from ._lambdify import NumericFunction, lambdify
from ._load import load
from ._numbers import Digits
from ._optimize import Alternative, Optimum, optimize
from ._plots import (
    plot_decision,
    plot_margins,
    plot_optimal_profit,
    plot_stationary,
    plot_sweep,
    plot_wake_prices,
)
from ._precision import PrecisionWarning
from ._prices import PriceBounds, PriceInterval, Prices, WakePrices, price_bounds, prices, wake_prices
from ._report import Report, report
from ._residual import poisson_residual
from ._sweep.result import Sweep
from ._sweep.run import sweep
from ._sweep.table import ColumnWarning
from ._verify.claim import Case, Claim
from ._verify.run import CLAIMS, verify
from ._verify.verdict import Verdict, Verification

__all__ = [
    "CLAIMS",
    "Alternative",
    "AssumptionWarning",
    "Breakdown",
    "Case",
    "ChainEvaluation",
    "Claim",
    "ColumnWarning",
    "Digits",
    "Evaluation",
    "InputError",
    "MissingExtraError",
    "NotSettledError",
    "NumericFunction",
    "Optimum",
    "PrecisionWarning",
    "PriceBounds",
    "PriceInterval",
    "Prices",
    "Report",
    "Sweep",
    "Verdict",
    "Verification",
    "WakePrices",
    "evaluate",
    "lambdify",
    "load",
    "optimize",
    "plot_decision",
    "plot_margins",
    "plot_optimal_profit",
    "plot_stationary",
    "plot_sweep",
    "plot_wake_prices",
    "poisson_residual",
    "price_bounds",
    "prices",
    "report",
    "save_figure",
    "sweep",
    "verify",
    "wake_prices",
]
