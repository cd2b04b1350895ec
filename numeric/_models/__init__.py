"""The numbers and the optimum of any declared model, by block elimination and policy iteration."""

from .model_results import Decided, ModelEvaluation, ModelOptimum
from .policy_search import NotSettledError
from .problems import OptimalSolution, Solution, evaluate_model, is_optimal, optimize_model, problem_of

__all__ = [
    "Decided",
    "ModelEvaluation",
    "ModelOptimum",
    "NotSettledError",
    "OptimalSolution",
    "Solution",
    "evaluate_model",
    "is_optimal",
    "optimize_model",
    "problem_of",
]
