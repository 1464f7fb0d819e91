"""From bytes to text, whatever the encoding."""

import codecs
import re
from collections.abc import Collection
from contextlib import suppress

from capexp.errors import InputError
from capexp.tables.names import name_key

UNKNOWN_CHARACTER = "\ufffd"
ENCODING_REMEDY = "has characters in an encoding (code page) that cannot be told; save the file as UTF-8"

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # begins like UTF-16, so it comes first
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    *(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 850, 852, 866, 874)),
    *("mac_roman", "iso8859_2", "iso8859_15", "koi8_r", "cp932", "gb18030", "cp949", "cp950"),
)
_WESTERN_ALPHABETS = ("àâæçéèêëîïôœùûü", "äöüßé", "áéíñóúü", "àáâãçéêíóôõú", "àèéìòù", "åäöæøé", "áðéíóúýþæö")
_WESTERN_SIGNS = "\xa0€£°±²³·×µ§©®«»–—‘’“”„…•"  # noqa: RUF001
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")


def decode(data: bytes, expected: Collection[str] = ()) -> str:
    """The text of a file. `expected` names, if it holds any, tell its code page.

    Characters of a code page that cannot be told become UNKNOWN_CHARACTER: they are a fault only in the
    cells that are used, and not in a title or a note.
    """
    if encoding := _wide_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            raise InputError(f"the file is damaged, or is not {encoding.upper()}; save it as UTF-8") from None
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = _decode_legacy(data.removeprefix(codecs.BOM_UTF8), expected)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError("the file is not a table that can be read; save it as CSV, xlsx or Parquet")
    return text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_legacy(data: bytes, expected: Collection[str]) -> str:
    # Guessing from statistics goes wrong on a few short names, so only sure evidence counts.
    sample = b"\n".join(dict.fromkeys(line for line in data.splitlines() if not line.isascii()))[:100_000]
    telling = [name_key(name) for name in expected if not name.isascii()]
    found = {}
    for page in _CODE_PAGES:
        text = name_key(sample.decode(page, errors="replace"))
        found[page] = sum(name in text for name in telling)
    if found[best := max(found, key=found.__getitem__)]:
        return data.decode(best, errors="replace")
    with suppress(UnicodeDecodeError):
        if _reads_as_western(sample.decode("cp1252")):
            return data.decode("cp1252")
    return data.decode("utf-8", errors="replace")


def _reads_as_western(text: str) -> bool:
    """Whether text decoded as Windows-1252 looks like words of western European languages."""
    if re.search(r"[£³](?=[a-zà-ÿ])|[a-z]{2}[³±](?!/)|[a-z][„…”“•][a-z]", text):
        return False  # signs that are letters in other code pages
    for word in set(_WORD.findall(re.sub(f"[{_WESTERN_SIGNS}]", " ", text))):
        accents = [letter for letter in word.lower() if not letter.isascii()]
        if not any(set(accents) <= set(alphabet) for alphabet in _WESTERN_ALPHABETS):
            return False
        if len(accents) > 1 and len(accents) > 0.7 * len(word):
            return False
        if re.search("[a-z][À-Þ]", word):
            return False
    return True
