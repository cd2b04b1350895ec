"""The result classes of a Model, by the question that they answer."""

from .average import ModelEvaluation, ModelOptimum, warn_of_unproved_digits
from .prices import ModelInterval, ModelPrices, OptimalInterval, Switch, UnboundedPrices
from .total import TotalOptimum, TotalReward
from .transient import LawAt, UnboundedLawAt
from .unbounded import UnboundedEvaluation, UnboundedOptimum, UnboundedTotalOptimum, UnboundedTotalReward, WithoutABound
