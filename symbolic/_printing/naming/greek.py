"""The Greek letters, with the names by which SymPy and TeX know them."""

import unicodedata

from sympy.printing.latex import greek_letters_set

LETTERS = {"Re": "ℜ", "Im": "ℑ"} | {
    spelt: unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")
    for name in greek_letters_set
    for case, spelt in (("SMALL", name), ("CAPITAL", name.capitalize()))
}
GREEK_SPELLINGS = {letter: spelt for spelt, letter in LETTERS.items()}

# TeX has no command for a letter that looks like a Latin one.
GREEK_COMMANDS = {letter: f"\\{spelt}" for letter, spelt in GREEK_SPELLINGS.items() if letter not in "οΑΒΕΖΗΙΚΜΝΟΡΤΧ"}
