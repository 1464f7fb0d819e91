"""What the title of a column says about it."""

import re
import unicodedata

from capexp.downloads.options import Side

_SYNONYMS = {
    "year": "yr yyyy jahr annee ano anno jaar 年",
    "month": "mo mon mm monat mois mes mese maand 月",
    "day": "dy dd tag jour dia giorno dag 日",
    "hour": "ora uur 時 時刻 時間 時間帯",
    "minute": "min minuto 分",
    "period": "periodo periode コマ 時刻コード",
    "start": "starting begin beginning hb von from anfang beginn debut inicio desde fra van 開始 自",
    "end": "ending ends he bis to until ende fin fim hasta til 終了 至",
    "local": "locale lokal ortszeit",
}
_ENGLISH = {
    unicodedata.normalize("NFKD", word): english
    for english, words in _SYNONYMS.items()
    for word in words.split()
}
_JAPANESE = "|".join(sorted((word for word in _ENGLISH if not word.isascii()), key=len, reverse=True))
_ENDING = re.compile(r"(?:hour|interval|period|time)end|^end(?:time|date|$)")
_BEGINNING = re.compile(r"(?:hour|interval|period|time)(?:start|beg)|^start(?:time|date|$)")

HOUR_WORDS = {"hour", "hr", "h", "he", "hb", "hourending", "time"}
HOUR_WORDS |= {"hora", "heure", "heures", "stunde", "uhrzeit"}
PERIOD_WORDS = {"period", "interval", "sp", "periodid"}
PLACE_WORDS = {"zone", "zona", "node", "region", "area", "bus", "site", "station", "plant", "location"}
FLAG_WORDS = {"dst", "dstflag", "repeated"}
# These change nothing in what the title of a time column means.
FILLER_WORDS = {"opr", "delivery", "settlement", "trading", "of", "number", "local", "utc", "calendar"}


def title_words(title: str, translated: bool = True) -> set[str]:
    """Its words, those about time in English."""
    text = unicodedata.normalize("NFKD", re.sub("(?<=[a-z])(?=[A-Z])", " ", title)).lower()
    words = re.findall(f"[a-z]+|{_JAPANESE}|[^\\W\\da-z_]", re.sub("[\u0300-\u036f]", "", text))
    if not translated:
        return set(words)
    return {_ENGLISH.get(word, word) for word in words} | (HOUR_WORDS & set(words))


def titled_side(title: str) -> Side | None:
    """The end of its interval that a column of stamps says it marks."""
    words = title_words(title)
    if words & {"middle", "midpoint"}:
        return "middle"
    ending, beginning = (any(map(pattern.search, words)) for pattern in (_ENDING, _BEGINNING))
    return None if ending == beginning else "ending" if ending else "beginning"


def is_key_title(title: str) -> bool:
    """Whether its column may name the series that a row belongs to."""
    words = title_words(title) - {"grid", "hybrid"}
    return any(word in (*PLACE_WORDS, "code") or word.endswith("id") for word in words)


def is_bookkeeping(title: str) -> bool:
    """Whether its stamps say when a row was written, and not what time it is for."""
    return bool(re.search("(?i)publish|(?<!ex)chang|updat|creat|modif|issue|revis|retriev|version", title))
