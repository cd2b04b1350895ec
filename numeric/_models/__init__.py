"""The numbers and the optimum of any declared model, by block elimination and policy iteration."""

from .model_results import ModelEvaluation, ModelOptimum
from .policy_search import NotSettledError
from .problems import BestPolicy, GivenPolicy, ListedPolicy, is_optimal, problem_of
from .rivals import with_infinities

__all__ = [
    "BestPolicy",
    "GivenPolicy",
    "ListedPolicy",
    "ModelEvaluation",
    "ModelOptimum",
    "NotSettledError",
    "is_optimal",
    "problem_of",
    "with_infinities",
]
