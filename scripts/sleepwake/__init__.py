"""The command: it parses, calls `symbolic` and `numeric`, and prints."""

__all__: list[str] = []
