"""Respell a unit as people write it, so that Pint can read it in one way only.

Pint works out any arithmetic that it is given. To it "103 m3", which is 10³ m³ that lost its superscript, is 103
cubic metres, and "1.000 m3" is one. So it is given no bare number: a multiple must be a power of ten, and goes to
it as a power of the unit `ten`.
"""

import re
import unicodedata

_SUPERSCRIPTS = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+")
_SIGNS = str.maketrans("×·⋅∙−–’⁄", "****--'/")
_OTHER_SCRIPTS = {
    "млрд": "billion",
    "млн": "million",
    "тыс": "thousand",
    "сут": "d",
    "сек": "s",
    "год": "yr",
    "км": "km",
    "мм": "mm",
    "см": "cm",
    "га": "ha",
    "м": "m",
    "с": "s",
    "л": "l",
    "куб": "cubic",
}
_CHINESE = {"亿": " hundred million ", "万": " ten thousand ", "立方米": "m3", "秒": "s", "公顷": "ha"}
# Only a capital tells a million from a metre.
_CAPITAL_M = re.compile(r"\bM[ .]+(?=(?i:m\^?3|ha|ac|cu|c\.? ?ft|ft\^?3))")
_WORDS = [
    (r"^in (?!per\b)(?=[\w'])", ""),
    (r"(?<![a-z])in(?![a-z])", "inch"),
    (r"\b(miles|milliers) de\b", "thousand"),
    (r"\b(thousand|million|billion|millone)s (of|de)\b", r"\1s"),
    (r"\b(acre|ac)s?[- _.]*(ft|foot|feet)\b", "af"),
    (r"\bsec(ond)?-(ft|foot|feet)\b", "cfs"),
    (r"\b(?:cubic[ _]*|cu[ _.]+)([a-z]+)", r"\g<1>3"),
    (r"\b(?:square|sq)[ _.]*([a-z]+)", r"\g<1>2"),
    (r"\bc\. ?ft\b", "cft"),
    (r"[ _]per[ _]", "/"),
    # Mm3 is a million cubic metres to a hydrologist, and mm3 of no use to one.
    (r"\bmm\^?([23])(?!\d)", r"million m\1"),
    (r"\b[gb]m\^?3(?!\d)", "bcm "),
]
_POWER_OF_TEN = r"""
    (?:1\ ?[x*]\ ?)?10\^(?P<power>[-+]?\d\d?) | 1(?:\.0+)?e(?P<exponent>[-+]?\d\d?)
    | (?P<whole>1(?:0{0,2}(?:[ ,.']000)+|0*) | '?000(?:[,']000)*(?:'?s\b)?) | 0[.,](?P<fraction>0*1)
"""
_MULTIPLE_BEFORE = re.compile(
    rf"(?:^|(?<=[/(]))\ *(?:[x*]\ *)?(?:{_POWER_OF_TEN})(?:\ x\ |[ *]*)(?=[a-z(])", re.VERBOSE
)
_MULTIPLE_AFTER = re.compile(rf"(?:\ x|\*|\ ?\(x?)\ *(?:{_POWER_OF_TEN})(?=\)?$)", re.X)
_MULTIPLES = "ten|hundred|thous(?:and)?|ths|tsd|tys|lakh|mill(?:ion|one)?|mln|mio|mn|crore|billion|bln|bn|mrd"
_POWER = re.compile(r"(?<=[a-z])\^?(-[123]|[23])(?![\d^]|[.,]\d)")


def respelled(unit: str) -> str | None:
    """The unit as products, quotients and powers of names, or None if it holds anything else."""
    if len(unit) > 60:
        return None
    text = _SUPERSCRIPTS.sub(lambda run: "^" + run[0], unit)
    text = " ".join(unicodedata.normalize("NFKC", text).translate(_SIGNS).replace("**", "^").split())
    text = _CAPITAL_M.sub("million ", text).lower()
    text = re.sub("[а-я]+", lambda word: _OTHER_SCRIPTS.get(word[0], "?"), text)
    for word, meant in _CHINESE.items():
        text = text.replace(word, meant)
    for spelling, meant in _WORDS:
        text = re.sub(spelling, meant, text)

    text = _MULTIPLE_BEFORE.sub(lambda multiple: f"ten**{_exponent(multiple)} ", text)
    if "/" not in text and (after := _MULTIPLE_AFTER.search(text)) and _exponent(after) > 0:
        text = f"ten**{_exponent(after)} {text[: after.start()]}"
    # In "m3/s (thousands)" or "m3/thousand", nothing tells whether the thousand multiplies or divides.
    if re.search(rf"/.*\b({_MULTIPLES})s?\W*$", text):
        return None
    text = _POWER.sub(r"**\1 ", text)
    text = re.sub(r"(?<=[a-z ])\.|(?<=[a-z])-(?=[a-z])", " ", text)
    if not re.fullmatch(r"[a-z /*()]*[a-z][a-z /*()]*", re.sub(r"(?<=[a-z])\*\*-?\d\d? ", " ", text)):
        return None
    # A slash divides by all that follows it: m3 per 1000 ha.
    return "(" + text.replace("(", "((").replace(")", "))").replace("/", ")/(") + ")"


def _exponent(multiple: re.Match[str]) -> int:
    if multiple["whole"]:
        return multiple["whole"].count("0")
    return -len(multiple["fraction"]) if multiple["fraction"] else int(multiple["power"] or multiple["exponent"])
