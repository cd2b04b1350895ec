"""Models from and to other notations: generator matrices, blocks and PRISM."""

from .arrays import Array, GivenArrays, LayoutName, declare_arrays
from .from_blocks import read_blocks
from .model_file import (
    MAX_FILE_BYTES,
    ModelFile,
    explain_mistake,
    is_a_model_file,
    read_model_file,
    save_model,
    save_scenario,
)
from .prism_writer import chain_as_prism, model_as_prism
