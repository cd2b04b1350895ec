"""The model file: a declaration and its values, in TOML."""

from .keys import MAX_FILE_BYTES, is_a_model_file
from .reader import ModelFile, explain_mistake, read_model_file
from .writer import save_model, save_scenario
