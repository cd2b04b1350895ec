"""TOML as people type it, for scenarios and model files alike.

Strict TOML refuses `λ = 1/3` and rounds a long decimal. So each statement is first written again with quotation marks
around its bare keys and values, and `tomllib` reads that. Only whole numbers, true and false stay as they are.
"""

import json
import re
import tomllib
from typing import Any, NamedTuple

from symbolic._input import InputError, quote

_MOST_DEPTH = 20

_ONE_LINE = r""""(?:\\.|[^"\\\n])*"|'[^'\n]*'|[“„][^“”\n]*[“”]|‘[^’\n]*’"""
_STRING = re.compile(rf"""(?s:\"""(?:\\.|[^\\])*?"{{3,5}}|'''.*?'{{3,5}})|{_ONE_LINE}""")
_KEY_PART = re.compile(rf"""[^\S\n]*(?:({_ONE_LINE})[^\S\n]*|([^.=#"'\n]+))""")
_HEADER = re.compile(rf"""(\[\[?)((?:{_ONE_LINE}|[^\]\[#"'\n])+)(\]\]?)""")
_GAP = re.compile(r"(?:\s+|#.*)*")
_SPACE = re.compile(r"[^\S\n]*")
_END_OF_LINE = re.compile(r"[^\S\n]*(?:#.*)?(?=\n|\Z)")
_REST_OF_LINE = re.compile(r"[^#\n]*")
_PUNCTUATION = re.compile(r"[][(){},#\n]|\Z")
_ESCAPE = re.compile(r"""(\\(?:[btnfr"\\]|u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|[ \t]*\n))|\\""")
_STAYS_BARE = re.compile(r"true|false|-?(?:0|[1-9][0-9]{0,17})")


class Statement(NamedTuple):
    """Where a key stands, for messages."""

    line: int
    table: str  # the header above it as it was typed, such as [[events]]; or empty
    key: str  # as it was typed, with any quotation marks; empty for the header itself
    is_set_apart: bool  # by an empty line above it


class Toml(NamedTuple):
    values: dict[str, Any]
    statements: list[Statement]


def read_toml(text: str) -> Toml:
    """Return the tables of a text. A number that is not whole stays text, with every digit."""
    scanner = _Scanner(text)
    lines = scanner.strict_statements()
    strict = "\n".join(lines)
    try:
        return Toml(tomllib.loads(strict), scanner.statements)
    except tomllib.TOMLDecodeError as error:
        reason, _, where = str(error).rpartition(" (at ")
        number = int(match[1]) if (match := re.match(r"line (\d+)", where)) else strict.count("\n") + 1
        owners = [place for place, line in enumerate(lines) for _ in line.split("\n")]
        raise _explain(scanner.statements[owners[number - 1]], reason) from None


def _explain(statement: Statement, reason: str) -> InputError:
    line, table, key, _ = statement
    if not reason.startswith("Cannot "):
        return InputError(f"line {line} is not valid TOML: {reason}")
    if not key:
        advice = ": each event starts with [[events]]" if table == "[events]" else ""
        return InputError(f"line {line}: {table} is given twice{advice}")
    where = f" in {table}, which takes every key below it" if table else ""
    return InputError(f"line {line}: {key} is given twice{where}")


class _Scanner:
    """Reads loose TOML from left to right, and gives each part back as strict TOML."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._at = 0
        self.statements: list[Statement] = []

    def strict_statements(self) -> list[str]:
        written: list[str] = []
        table, line, counted = "", 1, 0
        while True:
            gap = self._take(_GAP) or ""
            start = self._at
            if start == len(self._text):
                return written

            line, counted = line + self._text.count("\n", counted, start), start
            if self._text[start] == "[":
                written.append(self._header())
                table, key = self._text[start : self._at], ""
            else:
                strict_key = self._key()
                key = self._text[start : self._at - 1].strip()
                written.append(f"{strict_key} = {self._value(depth=0)}")
            if self._take(_END_OF_LINE) is None:
                raise self._error("goes on after its end: put each key on its own line, and all of a text in quotes")
            self.statements.append(Statement(line, table, key, bool(re.search(r"\n[^\S\n]*\n", gap))))

    def _header(self) -> str:
        match = _HEADER.match(self._text, self._at)
        key, end = _dotted_key(match[2], 0) if match else ("", 0)
        if not match or len(match[1]) != len(match[3]) or end < len(match[2]) or not key:
            raise self._error("should start a table, as [states] or [[events]] does")
        self._at = match.end()
        return f"{match[1]}{key}{match[3]}"

    def _key(self) -> str:
        """Read a key and its equals sign."""
        key, end = _dotted_key(self._text, self._at)
        if not key or not self._text.startswith("=", end):
            raise self._error("should read NAME = VALUE")
        self._at = end + 1
        return key

    def _value(self, depth: int) -> str:
        if depth > _MOST_DEPTH:
            raise self._error(f"has brackets that are over {_MOST_DEPTH} deep")
        self._take(_SPACE)
        if string := self._take(_STRING):
            return _strict_string(string)
        first = self._text[self._at : self._at + 1]
        if first in ('"', "'"):
            raise self._error("opens a quotation that does not close")
        if first in ("[", "{"):
            return self._collection(first, depth)
        bare = " ".join((self._bare_entry() if depth else self._take(_REST_OF_LINE) or "").split())
        return bare if _STAYS_BARE.fullmatch(bare) else _in_quotes(bare)

    def _collection(self, opening: str, depth: int) -> str:
        """Read an array or an inline table."""
        closing, start = "]" if opening == "[" else "}", self._at
        entries: list[str] = []
        self._at += 1
        self._take(_GAP)
        while not self._skip(closing):
            key = f"{self._key()} = " if opening == "{" else ""
            entries.append(key + self._value(depth + 1))
            self._take(_GAP)
            if not self._skip(",") and not self._text.startswith(closing, self._at):
                self._at = start
                raise self._error(
                    f"opens a {opening} that needs a comma between its entries, and a {closing} after them"
                )
            self._take(_GAP)
        return f"{opening}{', '.join(entries)}{closing}"

    def _bare_entry(self) -> str:
        """Read up to the comma or the bracket that ends an entry. That of max(k, 1) does not."""
        start, open_brackets = self._at, 0
        for mark in _PUNCTUATION.finditer(self._text, start):
            if mark[0] in ("", "#", "\n") or (not open_brackets and mark[0] in ",]}"):
                self._at = mark.start()
                break
            open_brackets += (mark[0] in "([{") - (mark[0] in ")]}")
        return self._text[start : self._at]

    def _take(self, pattern: re.Pattern[str]) -> str | None:
        match = pattern.match(self._text, self._at)
        if match is None:
            return None
        self._at = match.end()
        return match[0]

    def _skip(self, mark: str) -> bool:
        is_there = self._text.startswith(mark, self._at)
        self._at += is_there
        return is_there

    def _error(self, problem: str) -> InputError:
        above = self._text.count("\n", 0, self._at)
        shown = self._text.split("\n")[above].strip()
        return InputError(f"line {above + 1} {problem}; it reads {quote(shown)}")


def _dotted_key(text: str, at: int) -> tuple[str, int]:
    """Return the key that starts here, as strict TOML, and where it ends. It is empty if there is none."""
    parts = []
    while (part := _KEY_PART.match(text, at)) and part[0].strip():
        parts.append(_strict_string(part[1]) if part[1] else _in_quotes(" ".join(part[2].split())))
        if not text.startswith(".", part.end()):
            return ".".join(parts), part.end()
        at = part.end() + 1
    return "", at


def _strict_string(string: str) -> str:
    r"""A word processor curls the quotation marks, and the backslash of "\lambda" is no escape."""
    if string[0] not in "\"'":
        return _in_quotes(string[1:-1])
    return string if string[0] == "'" else _ESCAPE.sub(lambda escape: escape[1] or r"\\", string)


def _in_quotes(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
