"""Numbers from the formulas of `symbolic`: in doubles, to any number of digits, or exactly."""

from symbolic import AssumptionWarning, InputError

from ._chain import ChainEvaluation
from ._evaluate import Breakdown, Evaluation, evaluate
from ._lambdify import NumericFunction, lambdify
from ._load import load
from ._numbers import Digits
from ._optimize import Alternative, Optimum, optimize
from ._precision import PrecisionWarning
from ._prices import PriceBounds, PriceInterval, Prices, WakePrices, price_bounds, prices, wake_prices
from ._verify.claim import Case, Claim
from ._verify.run import CLAIMS, verify
from ._verify.verdict import Verdict, Verification
