"""The numbers of any chain. `compiled` has the recurrences of `symbolic`, lambdified."""

from .residual import poisson_residual
