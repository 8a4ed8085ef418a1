"""Find the name of a unit of flow or volume among the words of a header or a remark."""

import re
from functools import lru_cache

from doab.study.measures.quantities import FLOW, VOLUME, Size, size_of

# Most words are turned away by these two patterns, since the first call on Pint takes a third of a second.
HINT = re.compile(
    r"(?i)(?:m|ft|м)\s?(?:\^|\*\*)?[3³]|m[?\ufffd]/s|㎥|立方米|куб|(?<![^\W\d_])(?:[kmg]l|[tkm]?af[dy]?|k?cfsd?|cms|lps|mld|"
    r"mgd|gpm|[mb]cm|tmc(?:ft)?|m{0,2}c\.?ft?|acft|m?gal(?:lon)?s?|cumecs?|cusecs?|mcum|cum(?=/)|cu|cubic|cubes?|c[uú]bicos?|"
    r"ac(?:re)?s?(?=[- _.]*f)|(?:mega|giga|kilo)?lit(?:re|er)s?|(?:l|lt|л|mc)(?=\s?/))(?![^\W\d_])"
)
_OTHER_UNIT = re.compile(
    r"(?i)(?:[ckm]?m|ft|feet|in|inch(?:es)?|met(?:re|er)s?|мм|см|м)(?:[2²]|[/_ ]?(?:d|day|s|month|yr|a))?"
)
_NO_SIZE = re.compile(r"(?i)[°º]\s?[cf]|deg\.? ?[cf]|%|m ?a\.?s\.?l\.?|m ü\..*|msnm|mg/l|l/s/km[2²]")
_PER_STEP = re.compile(r"(?i)\s*(/|\bper\b|\ba\b)\s*(month|mon|mo|mes|mois|monat|period|dekad|season|мес)\.?$")
_SPELLINGS = [
    (r"^(?:en|em|unit:?)\s+", ""),
    (r"m[?\ufffd]/s|\bmc/s", "m3/s"),
    (r"\b(?:m[eè]tres cubes|metros c[uú]bicos)", "m3"),
    (r"(?<=[3³])[ _.p]?(s|sec|d|day)$|(?<=\bML)[ _](d|day)$", r"/\1\2"),
    (r"[ _](?:por|par|pro|per)[ _]", "/"),
    (r"/\s*(?:sn|sg|sek|segundo|seconde|sekunde|det)\.?$", "/s"),
    (r"/\s*(?:d[ií]a|jour|j|tag)$", "/d"),
    (r"\blt/", "l/"),
]
_MULTIPLE = re.compile(
    r"(?i)(?<![^\W\d_])[x×*]\s*1[0,.e]|\b10\s*(?:\^|\*\*|[²³⁴-⁹])|\b1e\d|"
    r"(?<![\d,.])(?:1[,. ]?|')?000(?:[,. ]?000)*s?\b|"
    r"\b(?:hundreds|thousands|millions|billions|lakhs|crores|miles de|milliers|millones|тыс|млн)\b|"
    r"\bin (?:thous|mill)|[万亿]"
)
_ALTERS = re.compile(r"(?i)[km]|mil+|mi[o]?|mn|thou\w*|million\w*|milh\w+|hundred|ten|lakh|crore|10+|10[36]|e\d")
_GLUED = re.compile(
    r"(?<=[A-Z]{2})(?=(?:cms|cfs)\b)|(?<=[a-z]{3})(?=(?:CMS|CFS|Cms|Cfs|ML)\b)|(?<=\b[Qq])(?=m3|cms|cfs)"
)
_GOES_ON = re.compile(r"(?i)per|por|par|pro|/.*|.*-1|.*⁻¹")


def is_per_step(name: str) -> bool:
    """As in hm3/month: a volume in each step of a series, however long the step is."""
    return _PER_STEP.search(name) is not None


@lru_cache(maxsize=4096)
def flow_size(name: str) -> Size | None:
    """None unless `name` is a unit of volume or of flow."""
    name = _PER_STEP.sub("", name.strip())
    for spelling, meant in _SPELLINGS:
        name = re.sub(spelling, meant, name, flags=re.IGNORECASE)
    size = size_of(name) if name else None
    return size if size and size.kind in (VOLUME, FLOW) else None


def is_flow_unit(text: str) -> bool:
    return HINT.search(text) is not None and flow_size(text) is not None


def is_other_unit(text: str) -> bool:
    """A unit of level, depth or temperature."""
    return bool(_OTHER_UNIT.fullmatch(text) or _NO_SIZE.fullmatch(text))


def is_unit(text: str) -> bool:
    """Or meant as one."""
    return (looks_like_unit(text) and not text.isdecimal()) or (is_other_unit(text) and text.islower()) or text == "%"


def looks_like_unit(text: str) -> bool:
    return bool(HINT.search(text) or has_multiple(text) or re.search(r"(?i)/\s*(s|sec|d|day|month|yr|year)\b", text))


def has_multiple(text: str) -> bool:
    return _MULTIPLE.search(text) is not None


def units_among(text: str, *, in_prose: bool = False) -> tuple[list[str], list[str]]:
    """The units in a text; and the phrases that hold one, but with a word beside it that may change its size.

    In prose, a unit that follows a number belongs to that number.
    """
    found: list[str] = []
    doubtful: list[str] = []
    text = _GLUED.sub(" ", text[:400])
    text = re.sub(r"(?i)\b(q|flow|discharge)[ _]l_?s$", r"\1 l/s", text)
    for phrase in re.split(r"[\[\](){};|:=\t\"]|,(?!\d{3})|\.\s+(?=[A-Z])|\s-\s", text):
        words = phrase.replace("_", " ").split()
        hint = next((place for place in range(len(words)) if HINT.match(" ".join(words[place : place + 2]))), None)
        hint = next((place for place, word in enumerate(words) if HINT.search(word)), None) if hint is None else hint
        if hint is None:
            continue
        spans = [
            (i, j) for i in range(max(hint - 3, 0), hint + 1) for j in range(hint + 1, min(hint + 5, len(words)) + 1)
        ]
        for first, end in sorted(spans, key=lambda span: span[0] - span[1]):
            name = " ".join(words[first:end]).rstrip(".")
            if words[first].lower() in ("in", "en", "em") or not flow_size(name):
                continue
            before, after = words[first - 1] if first else "", words[end] if end < len(words) else ""
            rest = " ".join(words[:first] + words[end:])
            if in_prose and re.fullmatch(r"[\d.,]+", before):
                break
            is_altered = _ALTERS.fullmatch(before.rstrip(".")) or _GOES_ON.fullmatch(after) or has_multiple(rest)
            (doubtful if is_altered else found).append(phrase.strip() if is_altered else name)
            break
        else:
            doubtful += [phrase.strip()] * bool(re.search(r"[3³/]", words[hint]) and not in_prose)
    return found, doubtful
