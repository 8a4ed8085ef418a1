"""Compressed files: gzip, bzip2, xz, and zip archives that are not workbooks."""

import io
import re
import zipfile
import zlib
from typing import IO, Any

from doab.errors import input_error
from doab.study.checks import limits
from doab.study.words import listed, quoted

_STREAMS = {"gzip": re.compile(rb"\x1f\x8b"), "bz2": re.compile(rb"BZh[1-9]1AY&SY"), "xz": re.compile(rb"\xfd7zXZ\0")}
_WORKBOOK_PARTS = ("[Content_Types].xml", "xl/workbook.xml", "mimetype", "content.xml")
_NOT_DATA = re.compile(r"(?i)/$|^__MACOSX/|(^|/)(\.|read_?me|licen[cs]e|disclaimer)[^/]*$|\.(pdf|html?|xml|json)$")


def unpacked(data: bytes, name: str, member: str | None) -> tuple[bytes, str | None]:
    """What a file holds, and its name in the archive if it came from one. Any other file comes back as it is."""
    kind = next((kind for kind, mark in _STREAMS.items() if mark.match(data)), None)
    if kind is None and not _is_archive(data, name):
        return data, None
    import bz2
    import gzip
    import lzma

    try:
        if kind:
            opener: Any = {"gzip": gzip.open, "bz2": bz2.open, "xz": lzma.open}[kind]
            return _within_limit(opener(io.BytesIO(data)), name), None
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            member = _member(archive.namelist(), name, member)
            return _within_limit(archive.open(member), name), member
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile):
        problem = "The file cannot be unpacked: it is damaged or cut short, or has a password."
        raise input_error(name, problem, "Download it again, or unpack it yourself.") from None


def _is_archive(data: bytes, name: str) -> bool:
    if not data.startswith(b"PK"):
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return not set(archive.namelist()) & set(_WORKBOOK_PARTS)
    except (OSError, ValueError, RuntimeError, zipfile.BadZipFile):
        return name.lower().endswith(".zip")


def _member(members: list[str], name: str, wanted: str | None) -> str:
    files = [member for member in members if not _NOT_DATA.search(member)]
    found = [member for member in members if wanted in (member, member.rpartition("/")[2])] if wanted else files
    if len(found) == 1:
        return found[0]
    if not files:
        raise input_error(name, "The archive holds no table.", "Unpack it, and name the file that has the data.")
    problem = f"The archive holds {listed(map(quoted, files))}" + (f", but no one {quoted(wanted)}." if wanted else ".")
    raise input_error(name, problem, f'Name the one to read, as "{name}#{files[0]}".')


def _within_limit(stream: IO[bytes], name: str) -> bytes:
    """A few kilobytes can unpack to more than the memory holds, and the size that a file declares may be false."""
    whole = io.BytesIO()
    with stream:
        while piece := stream.read(2**22):
            whole.write(piece)
            if whole.tell() > limits.FILE_BYTES:
                problem = f"The file unpacks to more than the limit of {limits.FILE_BYTES / 2**20:,.0f} MiB."
                raise input_error(name, problem, "Cut it down, or save large flows as Parquet.")
    return whole.getvalue()
