"""Text files: read as people type and save them, and written whole or not at all."""

from .text_files import FilePath, as_path, check_not_an_input, check_writable, read_text, replacing, write_text
