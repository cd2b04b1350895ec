"""A user's text, so that it stays text in LaTeX and in Markdown."""

import html
import re
import unicodedata

from .greek import GREEK_COMMANDS
from .literal import visible

MATH_SIGNS = {
    "≥": r"\geq",
    "≤": r"\leq",
    "≠": r"\neq",
    "≈": r"\approx",
    "−": "-",
    "×": r"\times",
    "·": r"\cdot",
    "∧": r"\wedge",
}
MATH_SIGNS |= {
    "∞": r"\infty",
    "→": r"\to",
    "′": "'",
    "<": "<",
    ">": ">",
    "|": "|",
    "µ": r"\mu",
    "±": r"\pm",
    "°": r"{}^{\circ}",
    "*": r"{}^{\ast}",
}
MATH_SIGNS |= GREEK_COMMANDS
_TEXT = (
    {letter: f"\\{letter}" for letter in "#$%&_{}"}
    | {
        "\\": r"$\backslash$",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "[": "{[}",
        '"': "''",
        "`": "{`}",
    }
    | {
        "\xa0": "~",
        "…": r"\dots{}",
        "–": "--",
        "—": "---",
        "‘": "`",
        "’": "'",
        "“": "``",
        "”": "''",
        "€": "EUR",
        "£": r"\pounds{}",
    }
    | {
        letter: f"\\{command}{{}}"
        for letter, command in zip("ßøØæÆœŒłŁ", ["ss", "o", "O", "ae", "AE", "oe", "OE", "l", "L"], strict=True)
    }
    | {letter: f"${command}$" for letter, command in MATH_SIGNS.items()}
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_LONGEST_WORD = 28


def latex_text(text: str) -> str:
    """A letter that plain pdfLaTeX lacks is shown by its code point."""
    words = []
    for word in re.split(r"[ \t\n\r]+", unicodedata.normalize("NFC", text)):
        joint = r"\allowbreak{}" if len(word) > _LONGEST_WORD else ""
        words.append(joint.join(map(_letter, word)))
    escaped = " ".join(words)
    return re.sub(r"(?<=-)(?=-)", "{}", escaped) if "--" in text else escaped


def markdown_text(text: str) -> str:
    """Return the text on one line, with nothing that Markdown, HTML or MathJax would act on."""
    inert = re.sub(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", visible(text))
    return html.escape(inert, quote=False)


def _letter(letter: str) -> str:
    if letter in _TEXT:
        return _TEXT[letter]
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isprintable() and all(mark in _ACCENTS for mark in marks):
        return "".join(f"\\{_ACCENTS[mark]}{{" for mark in marks) + base + "}" * len(marks)
    return f"{{\\tiny U+{ord(letter):04X}}}"
