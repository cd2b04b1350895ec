"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import contextlib
import errno
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

from symbolic._input import InputError, quote, warn

FilePath: TypeAlias = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GREEK_NAME = re.compile(rb"""(?:^|[\s,;"'])(?:\xeb|\xec_?[12])(?:$|[\s,;"'=])""")  # λ, μ1 or μ2
_GARBLED = re.compile(r"[^\0-\x7f]{3}|[ÂÃ][^\0-\x7f]")  # not what Western words look like


def as_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {quote(path)}")
    if "\0" in str(path):
        raise InputError(f"{quote(str(path))} is no name of a file")
    # Unlike Path's own, this leaves ~out.csv alone where there is no such user.
    return Path(os.path.expanduser(path))  # noqa: PTH111


def read_text(path: FilePath, most: int, words_matter: bool = False, encoding: str | None = None) -> str:
    """Return the text of a file of at most so many bytes, with every line ending in a plain newline.

    If `words_matter`, a doubtful code page gets a warning.
    """
    try:
        with as_path(path).open("rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > most:
        raise InputError(f"{path} is over the limit of {most // 10**6} MB: split it")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook or an archive, not text: save it as CSV")
    if encoding is not None and not data.startswith((codecs.BOM_UTF8, *dict(_MARKS))):
        try:
            return _with_newlines(data.decode(encoding))
        except (LookupError, TypeError):
            raise InputError(
                f"unknown encoding {quote(encoding)}: try one such as cp1250, cp1251 or shift_jis"
            ) from None
        except UnicodeError:
            raise InputError(f"{path} is not in the encoding {encoding}") from None
    for encoding in _encodings(data):
        with contextlib.suppress(UnicodeError):
            text = data.decode(encoding)
            if words_matter and not encoding.startswith("utf") and _GARBLED.search(text):
                warn(
                    UnicodeWarning(
                        f"{path} was read as {encoding}, and may be garbled: give --encoding, or save it as UTF-8"
                    )
                )
            if "\0" not in text:
                return _with_newlines(text)
    raise InputError(f"{path} is not text: it has bytes that UTF-8, UTF-16 and the Windows code pages do not explain")


def _with_newlines(text: str) -> str:
    return re.sub(r"\r{1,2}\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    if data.count(0) > len(data) / 8:
        return ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    # Latin-1 takes the few bytes that the Western code page leaves out.
    return ["utf-8", "cp1253" if _GREEK_NAME.search(data) else "cp1252", "latin-1"]


def check_writable(path: FilePath) -> Path:
    """Refuse a path that cannot be written, before the work rather than after it."""
    target = as_path(path)
    try:
        target.stat()
    except OSError as error:
        if error.errno not in (errno.ENOENT, errno.ENOTDIR):
            raise InputError(f"cannot write {path}: {error.strerror}") from None
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a directory")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no directory {target.parent}")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")
    return target


def make_directory(path: FilePath) -> Path:
    try:
        as_path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the directory {path}: {error.strerror}") from None
    return as_path(path)


@contextlib.contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Give a path to write to, which takes the place of `path` only if all goes well."""
    target = check_writable(path)
    if target.exists() and not target.is_file():
        yield target  # a pipe or a device
        return
    target = target.resolve()
    partial = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        yield partial
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: FilePath, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding=encoding, newline="")


def check_not_an_input(target: Path, *inputs: Any) -> None:
    for path in filter(None, inputs):
        if target.exists() and os.path.exists(as_path(path)) and target.samefile(as_path(path)):  # noqa: PTH110
            raise InputError(f"{target} is also an input, and would be lost: choose another name")
