"""The numbers and the optimum of any declared model, by block elimination and policy iteration."""

from .limits import LimitedOptimum, Limits, limited_optimum, read_limit
from .model_results import ModelEvaluation, ModelOptimum
from .policy_search import NotSettledError
from .posing import is_optimal, problem_of
from .price_results import ModelInterval, ModelPrices, Switch
from .pricing import Between, model_prices
from .problems import GivenPolicy
from .rivals import with_infinities
from .sensitivity import Sensitivities
from .solution import ListedPolicy
from .unbounded_results import UnboundedEvaluation, UnboundedOptimum

__all__ = [
    "Between",
    "GivenPolicy",
    "LimitedOptimum",
    "Limits",
    "ListedPolicy",
    "ModelEvaluation",
    "ModelInterval",
    "ModelOptimum",
    "ModelPrices",
    "NotSettledError",
    "Sensitivities",
    "Switch",
    "UnboundedEvaluation",
    "UnboundedOptimum",
    "is_optimal",
    "limited_optimum",
    "model_prices",
    "problem_of",
    "read_limit",
    "with_infinities",
]
