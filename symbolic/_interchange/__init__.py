"""Models from and to other notations: generator matrices, blocks and PRISM."""

from .from_blocks import read_blocks
from .from_generators import Matrix, parts_of
from .prism_writer import chain_as_prism, model_as_prism
