"""The inverse of a Laplace transform."""

from .inverse import Inversion, inverse_laplace, time_of
