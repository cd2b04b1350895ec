"""Text files: read as people type and save them, and written whole or not at all."""

from .text_files import (
    FilePath,
    as_path,
    check_not_an_input,
    check_writable,
    make_directory,
    read_text,
    replacing,
    write_text,
)
from .typed_toml import Statement, Toml, read_toml
