"""The numbers and the optimum of any declared model, by block elimination and policy iteration."""

from .model_results import Decided, ModelEvaluation, ModelOptimum
from .policy_search import NotSettledError
from .problems import Problem, evaluate_model, is_optimal, optimize_model

__all__ = [
    "Decided",
    "ModelEvaluation",
    "ModelOptimum",
    "NotSettledError",
    "Problem",
    "evaluate_model",
    "is_optimal",
    "optimize_model",
]
