"""Text cut into numbers, names, words and signs, and written again so that Python's grammar reads it.

Python never sees what the user typed. Each number, name and word is replaced by a placeholder, so `lambda` is a name
like any other, a decimal keeps its digits, and no letter is folded into another.
"""

import ast
import itertools
import re
from collections.abc import Collection, Iterator
from typing import Literal, NamedTuple

from symbolic._input.values import AS_ASCII, UNSIGNED_DECIMAL

MAX_CHARACTERS = 20_000
MAX_TOKENS = 4_000
MAX_DEPTH = 40

KEYWORDS = ("and", "or", "not", "in", "if", "else")
_SIGNS = {"^": "**", "≤": "<=", "≥": ">=", "≠": "!=", "·": "*", "×": "*", "⋅": "*"}
_POWERS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
NAME = re.compile(rf"[^\W\d{_POWERS}](?:[^\W{_POWERS}]|[\u0300-\u036f])*")
PHRASE = re.compile(r"\w+(?:[- ]\w+)*")
"""A word that may stand in text without quotes, such as on, set-up or very busy."""

_TOKEN = re.compile(
    rf"(?P<number>{UNSIGNED_DECIMAL})|(?P<name>{NAME.pattern}|∞)"
    r"""|(?P<word>'[^']*'|"[^"]*"|‘[^’]*’|“[^”]*”)"""
    r"|(?P<sign>\*\*|//|==|!=|<=|>=|[-+*/%^<>()\[\]{},≤≥≠·×⋅])"
)
_ADVICE = {
    "&": "write and in place of &",
    "|": "write or in place of |, and abs(x) for |x|",
    "~": "write not in place of ~",
    "!": "write not in place of !, and factorial(k) for k!",
    "=": "write ==, <= or >= to compare",
    "?": "write a if condition else b",
    "'": "a quote is not closed",
    '"': "a quote is not closed",
    "\\": "write a name without a backslash, as in lambda",
} | dict.fromkeys(_POWERS, "write a power with ^")


class Token(NamedTuple):
    kind: Literal["number", "name", "word", "sign"]
    text: str
    start: int
    end: int


class Mistake(Exception):
    """What is wrong in a text, and where it starts."""

    def __init__(self, reason: str, start: int = 0) -> None:
        super().__init__(reason)
        self.reason = reason
        self.start = start


class Syntax:
    """The tree of a text. `declared` has the names and the words that are known, and `phrases` those with a gap."""

    def __init__(self, text: str, declared: Collection[str], phrases: Collection[str]) -> None:
        if len(text) > MAX_CHARACTERS:
            raise Mistake(f"it has over {MAX_CHARACTERS:,} characters")
        self._text = text
        self._tokens = list(_tokens_of(text, declared, phrases))
        _check_the_shape(self._tokens, text)
        self._starting: dict[int, Token] = {}
        self._ending: dict[int, Token] = {}
        source = ""
        for token in self._tokens:
            self._starting[len(source)] = token
            source += token.text if token.kind == "sign" else "x"
            self._ending[len(source)] = token
            source += " "
        self.tree = self._parse(source)

    def token(self, node: ast.expr) -> Token:
        """Return the first token of a part."""
        return self._starting[node.col_offset]

    def text_of(self, node: ast.expr) -> str:
        """Return a part as the user typed it."""
        return self._text[self.token(node).start : self._ending[node.end_col_offset or 0].end]

    def _parse(self, source: str) -> ast.expr:
        try:
            return ast.parse(source, mode="eval").body
        except (RecursionError, MemoryError):
            raise Mistake("it is nested too deeply") from None
        except SyntaxError as error:
            token = self._starting.get((error.offset or 0) - 1, self._tokens[-1])
            if "else" in error.msg:
                raise Mistake("an if needs its else", token.start) from None
            raise Mistake(f"{token.text} is out of place", token.start) from None


def _tokens_of(text: str, declared: Collection[str], phrases: Collection[str]) -> Iterator[Token]:
    tidy = text.translate(AS_ASCII)
    longest_first = sorted(phrases, key=len, reverse=True)
    wants_a_value = True
    place = 0
    while place < len(text):
        if text[place].isspace():
            place += 1
            continue
        phrase = _phrase_at(text, place, longest_first) if wants_a_value else None
        token = phrase or _token_at(text, tidy, place)
        if token.kind == "name" and _is_a_keyword(token, text, wants_a_value, declared):
            token = token._replace(kind="sign")
        if token.text != "not" or token.kind != "sign":  # a value follows "not", and "in" follows the other "not"
            wants_a_value = token.kind == "sign" and token.text not in ")]}"
        place = token.end
        yield token


def _phrase_at(text: str, place: int, phrases: list[str]) -> Token | None:
    for phrase in phrases:
        end = place + len(phrase)
        if text.startswith(phrase, place) and not re.match(r"\w", text[end : end + 1]):
            return Token("word", phrase, place, end)
    return None


def _token_at(text: str, tidy: str, place: int) -> Token:
    match = _TOKEN.match(tidy, place)
    if match is None:
        raise Mistake(_ADVICE.get(text[place], f"{text[place]!r} has no meaning here"), place)
    if match["word"]:
        return Token("word", text[place + 1 : match.end() - 1], *match.span())
    if match["sign"]:
        return Token("sign", _SIGNS.get(match[0], match[0]), *match.span())
    return Token("number" if match["number"] else "name", match[0], *match.span())


def _is_a_keyword(token: Token, text: str, wants_a_value: bool, declared: Collection[str]) -> bool:
    """Where a value is due, a keyword may be the name of one, as in `door == in`."""
    if token.text not in KEYWORDS:
        return False
    if not wants_a_value or token.text not in declared:
        return True
    ends_here = re.match(r"\s*($|[,)\]}=!<>*/]|(and|or|if|else)\b)", text[token.end :])
    return token.text == "not" and not ends_here


def _check_the_shape(tokens: list[Token], text: str) -> None:
    """Name the commonest slips, of which Python would say only that the syntax is invalid."""
    if not tokens:
        raise Mistake("it is empty")
    if len(tokens) > MAX_TOKENS:
        raise Mistake(f"it has over {MAX_TOKENS:,} numbers, names and signs")
    _check_the_brackets([token for token in tokens if token.kind == "sign" and token.text in "()[]{}"])
    for before, token in itertools.pairwise(tokens):
        ends_a_value = before.kind != "sign" or before.text in ")]}"
        if ends_a_value and token.kind != "sign":
            raise Mistake(_between_two_values(before, token, text), token.start)
    if tokens[-1].kind == "sign" and tokens[-1].text not in ")]}":
        raise Mistake(f"something is missing after {text[tokens[-1].start :].strip()}", tokens[-1].start)


def _check_the_brackets(tokens: list[Token]) -> None:
    opened: list[Token] = []
    for token in tokens:
        if token.text in "([{":
            opened.append(token)
        elif not opened or opened.pop().text + token.text not in ("()", "[]", "{}"):
            raise Mistake(f"a {token.text} closes no bracket", token.start)
        if len(opened) > MAX_DEPTH:
            raise Mistake("it is nested too deeply", token.start)
    if opened:
        raise Mistake(f"a {opened[-1].text} is not closed", opened[-1].start)


def _between_two_values(before: Token, token: Token, text: str) -> str:
    if token.text == "is":
        return "write == or != in place of is"
    if token.text == "for":
        return "write a sum as sum(1 / i, (i, 1, k))"
    if token.text.lower() in KEYWORDS:
        return f"write {token.text.lower()} in lower case"
    first, second = (text[part.start : part.end][:20] for part in (before, token))
    return f"a sign, such as *, is missing between {first} and {second}"
