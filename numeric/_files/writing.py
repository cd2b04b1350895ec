"""What writes a file whole or not at all, which `symbolic` holds."""

from symbolic._files import FilePath, check_writable, replacing, write_text

__all__ = ["FilePath", "check_writable", "replacing", "write_text"]
