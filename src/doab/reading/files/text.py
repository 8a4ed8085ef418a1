"""From a file's bytes to its text."""

import codecs
import os
import re
from pathlib import Path

from doab.errors import input_error
from doab.study.checks import limits
from doab.study.words import suggestion

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LATIN = ["cp1252", "cp1250", "cp1254", "cp1257"]
_OTHER = ["cp1251", "koi8_r", "cp866", "cp1253", "cp1256", "gb18030", "cp932"]


def read_bytes(path: Path, name: str, limit: int = limits.FILE_BYTES) -> bytes:
    try:
        if not path.is_file():
            others = os.listdir(path.parent) if path.parent.is_dir() else []  # noqa: PTH208
            near = suggestion(path.name, [other for other in others if other != path.name])
            remedy = near if near.startswith("Did") else "Check the path. In a study, it starts at the study's folder."
            raise input_error(name, "This is not a file." if path.exists() else "There is no such file.", remedy)
        if (size := path.stat().st_size) > limit:
            problem = f"The file has {size / 2**20:,.0f} MiB, and the limit is {limit / 2**20:,.0f} MiB."
            raise input_error(name, problem, "Cut it down, or save large flows as Parquet.")
        return path.read_bytes()
    except (OSError, ValueError) as error:
        problem = f"The file cannot be read: {getattr(error, 'strerror', None) or error}."
        raise input_error(name, problem, "Check its name and permissions, and close it elsewhere.") from None


def decode(data: bytes, name: str, code_page: str | None) -> tuple[str, str]:
    """The text and the name of its encoding. `code_page` is for files that are not Unicode."""
    encoding = _unicode_form(data) or code_page or _likely_code_page(data, name)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise input_error(
            "reading.encoding", f'"{encoding}" is not an encoding.', 'Use one such as "cp1251".'
        ) from None
    except UnicodeError:
        raise input_error(
            name, f"The text is not valid {encoding}.", "Save it as UTF-8, or set reading.encoding."
        ) from None
    text = text.rstrip("\0\x1a").lstrip("\ufeff")
    if "\0" in text:
        raise input_error(name, "This is not a text file or a workbook.", "Save it as CSV or xlsx.")
    return text, encoding.replace("utf-8-sig", "utf-8 with a byte-order mark")


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    if head.count(0) > len(head) // 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return "utf-8" if data.isascii() or data.decode() else None
    except UnicodeDecodeError:
        return None


def _likely_code_page(data: bytes, name: str) -> str:
    """Accents come one at a time among plain letters; other alphabets come as whole words."""
    from charset_normalizer import from_bytes

    mixed = data[: 2**20].decode(errors="replace")
    if len(re.findall("[^\0-\x7f\ufffd]", mixed)) > 2 * mixed.count("\ufffd") > 0:
        line = mixed.count("\n", 0, mixed.index("\ufffd")) + 1
        raise input_error(f"{name}, line {line}", "The file is UTF-8, but this line is not.", "Type the line again.")
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", re.sub(rb"\xa0(?=\d)", b"", data[: 2**20]))
    sample = b" ".join(dict.fromkeys(words))[:4000]
    family = _OTHER if re.search(rb"(?<![A-Za-z])[\x80-\xff]{3}", sample) else _LATIN
    matches = from_bytes(sample, cp_isolation=family)
    best = matches.best()
    usual = next((m for m in matches if family[0] in m.could_be_from_charset), None)
    # A few words prove little, so the usual page of the family stands unless another is clearly better.
    if (
        best is None
        or len(words) < 3
        or (usual and usual.chaos <= best.chaos + 0.05 and usual.coherence >= best.coherence - 0.3)
    ):
        return family[0]
    return best.encoding


def guess_warnings(text: str, encoding: str, name: str, code_page: str | None) -> list[str]:
    """A code page that was guessed matters only if it made some of the words that are used."""
    if encoding.startswith("utf") or code_page:
        return []
    word = re.search(r"(?m)^(?!#).*?([^\W\d]*[^\W\d\0-\xbf]\w*)", text[: 2**20])
    advice = "If that is wrong, set reading.encoding or save the file as UTF-8."
    return [f'{name} is not Unicode. It was read as {encoding}, which gives "{word[1]}". {advice}'] if word else []
