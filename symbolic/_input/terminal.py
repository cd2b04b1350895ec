"""Text for a standard output that cannot encode every letter, such as a pipe on Windows."""

import re
import sys
import unicodedata

_SPELLINGS = dict(
    zip("−–·×≥≤≠≈∞′…─ℜℑℬ𝓑∧∑↑↓’", "- - * x >= <= != ~ inf ' ... - Re Im B B ^ sum up down '".split(), strict=True)
) | {"Σ": "sum", "Π": "prod", "λ": "lambda", "∂": "d", "⋱": "...", "⋮": ":", "⋯": "...", "→": "->", "ℒ": "L", "⁻": "^-"}


def encodable(text: str) -> str:
    """With a plain spelling for each letter that `print` would fail on."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    if text.isascii() or encoding.lower().startswith("utf"):
        return text
    lacking = (letter for letter in set(text) if not letter.encode(encoding, "ignore"))
    return text.translate({ord(letter): _spelling(letter) for letter in lacking})


def _spelling(letter: str) -> str:
    if letter in _SPELLINGS:
        return _SPELLINGS[letter]
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
    return unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode() or ascii(letter)[1:-1]
