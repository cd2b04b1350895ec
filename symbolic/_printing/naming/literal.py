r"""A user's text inside mathematics. It is set upright, letter for letter, and can be read back from its LaTeX.

`P(wait > 0)` becomes `\mathrm{P{(}wait\ {>}\ 0{)}}`. Only such commands are used as pdfLaTeX, KaTeX, MathJax and
Matplotlib all have. Text that would read as a sum or as a number, such as `in-out`, is put in quotes.
"""

import re
import unicodedata

from .greek import GREEK_COMMANDS

_ACCENTS = {"\u0300": "grave", "\u0301": "acute", "\u0302": "hat", "\u0303": "tilde", "\u0308": "ddot"}
_ACCENTED = {
    unicodedata.normalize("NFC", letter + mark): rf"\{command}{{{letter}}}"
    for letter in "aceinouyACEINOUY"
    for mark, command in _ACCENTS.items()
}
_SIGNS = (
    {sign: sign for sign in "!()*+,-./:;<=>?@[]"}
    | {"$": r"\$", "%": r"\%", "'": r"\prime", "\\": r"\backslash", "^": r"\wedge", "|": r"\vert", "~": r"\sim"}
    | {"{": r"\lbrace", "}": r"\rbrace", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "→": r"\to", "∞": r"\infty"}
    | {"&": r"\&", "#": r"\sharp"}  # in a name, # marks the place of an index
    | GREEK_COMMANDS
    | {letter: tex for letter, tex in _ACCENTED.items() if len(letter) == 1}
)
_CODES = {sign: f"{{{tex}}}" for sign, tex in _SIGNS.items()} | {" ": r"\ ", "_": r"\_"}
_SIGN_OF = {code: sign for sign, code in _CODES.items()}
_CODE = re.compile("|".join([*map(re.escape, _SIGN_OF), r"\{\[U\{\+\}[0-9A-F]{4,6}\]\}"]))
_BODY = rf"(?:[A-Za-z0-9]|{_CODE.pattern})"

LITERAL = re.compile(rf"\\mathrm\{{(?:\\langle (?P<quoted>{_BODY}*)\\rangle|(?P<bare>{_BODY}+))\}}")


def literal_latex(text: str) -> str:
    """Return the mathematics that shows this text. A letter that TeX lacks is shown by its code point."""
    body = "".join(map(_code_of, text))
    return rf"\mathrm{{{body}}}" if _reads_as_a_name(text) else rf"\mathrm{{\langle {body}\rangle}}"


def literal_text(literal: re.Match[str]) -> str:
    """Return the text of a match of `LITERAL`, for a terminal."""
    body = literal["bare"] or f'"{literal["quoted"]}"'
    return visible(_CODE.sub(lambda code: _SIGN_OF.get(code[0]) or _letter_at(code[0]), body))


def visible(text: str) -> str:
    """Return the text on one line, with an escape such as \\n for each character that would steer a terminal."""
    if text.isprintable():
        return text
    is_shown = (letter.isprintable() or unicodedata.category(letter) == "Zs" for letter in text)
    return "".join(letter if shown else ascii(letter)[1:-1] for letter, shown in zip(text, is_shown, strict=True))


def _code_of(letter: str) -> str:
    if letter.isascii() and letter.isalnum():
        return letter
    return _CODES.get(letter) or f"{{[U{{+}}{ord(letter):04X}]}}"


def _letter_at(code: str) -> str:
    point = int(code[6:-2], 16)
    return chr(point) if point <= 0x10FFFF else code


def _reads_as_a_name(text: str) -> bool:
    """Return whether it stays one thing among the signs of a formula. What is inside its own brackets does."""
    outside, count = text, 1
    while count:
        outside, count = re.subn(r"(?<=\S)(\([^()\[\]]*\)|\[[^()\[\]]*\])", "", outside)
    return text == text.strip() and bool(re.fullmatch(r"(?!\d)[\w$%#@&\\][\w $%#@&?'.:\\{}]*", outside))
