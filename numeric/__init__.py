"""Numbers from the formulas of `symbolic`: in doubles, to any number of digits, or exactly."""

from symbolic import AssumptionWarning, InputError

from ._api import evaluate, law_at, load, optimize, prices, report, sensitivities, sweep, verify
from ._arithmetic import Digits, NotSettledError, PrecisionWarning
from ._constrained import LimitedOptimum
from ._criteria import LawAt
from ._data_center import (
    Alternative,
    Breakdown,
    Evaluation,
    Optimum,
    PriceBounds,
    PriceInterval,
    Prices,
    WakePrices,
    price_bounds,
    wake_prices,
)
from ._documents import (
    Report,
    plot_decision,
    plot_gain,
    plot_margins,
    plot_means,
    plot_optimal_profit,
    plot_policy,
    plot_stationary,
    plot_sweep,
    plot_wake_prices,
    save_figure,
)
from ._files import ColumnWarning, MissingExtraError
from ._lambdify import NumericFunction, lambdify
from ._markov import ChainEvaluation
from ._paper import CLAIMS
from ._results import (
    AtState,
    ModelEvaluation,
    ModelInterval,
    ModelOptimum,
    ModelPrices,
    TotalOptimum,
    TotalReward,
    UnboundedEvaluation,
    UnboundedOptimum,
)
from ._sweep import Sweep, WorkerError
from ._verify import Case, Claim, Verdict, Verification, poisson_residual

__all__ = [
    "CLAIMS",
    "Alternative",
    "AssumptionWarning",
    "AtState",
    "Breakdown",
    "Case",
    "ChainEvaluation",
    "Claim",
    "ColumnWarning",
    "Digits",
    "Evaluation",
    "InputError",
    "LawAt",
    "LimitedOptimum",
    "MissingExtraError",
    "ModelEvaluation",
    "ModelInterval",
    "ModelOptimum",
    "ModelPrices",
    "NotSettledError",
    "NumericFunction",
    "Optimum",
    "PrecisionWarning",
    "PriceBounds",
    "PriceInterval",
    "Prices",
    "Report",
    "Sweep",
    "TotalOptimum",
    "TotalReward",
    "UnboundedEvaluation",
    "UnboundedOptimum",
    "Verdict",
    "Verification",
    "WakePrices",
    "WorkerError",
    "evaluate",
    "lambdify",
    "law_at",
    "load",
    "optimize",
    "plot_decision",
    "plot_gain",
    "plot_margins",
    "plot_means",
    "plot_optimal_profit",
    "plot_policy",
    "plot_stationary",
    "plot_sweep",
    "plot_wake_prices",
    "poisson_residual",
    "price_bounds",
    "prices",
    "report",
    "save_figure",
    "sensitivities",
    "sweep",
    "verify",
    "wake_prices",
]
