"""Keeps a spreadsheet from running the text of a CSV file, by apostrophes that reading takes out again."""

import re

# Where a cell can start with a formula's sign: at the start of the text, and inside it wherever a program
# that splits on semicolons or tabs would end a cell, since such a program overlooks our quotation marks.
# Apostrophes before the sign count too, so that reading undoes writing exactly.
_PLACES = (("^", r"'*[=+\-@\t\r]"), ('[;\t\r\n][ "]*', r"'*[=+\-@]"))

GUARDS = tuple(f"({before})'({sign})" for before, sign in _PLACES)
WITHOUT_GUARD = r"\1\2"  # what to replace each of GUARDS with


def guarded(text: str) -> str:
    for before, sign in _PLACES:
        text = re.sub(f"({before})({sign})", r"\1'\2", text)
    return text


def unguarded(text: str) -> str:
    for guard in GUARDS:
        text = re.sub(guard, WITHOUT_GUARD, text)
    return text
