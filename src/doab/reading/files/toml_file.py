"""A TOML study: its contents, and the line of each part for the messages."""

import re
import tomllib
from collections import defaultdict
from typing import Any

from doab.errors import input_error

_TOKEN = re.compile(
    r'"""(?s:.*?)"""|\'\'\'(?s:.*?)\'\'\'|"(?:\\.|[^"\\\n])*"|\'[^\'\n]*\'|#.*|\n|[{}\[\]]|[\w.-]+(?=[ \t]*=)'
)
_HEADING = re.compile(r"[ \t]*\[\[?[ \t]*([\w.-]+)[ \t]*\]\]?")


def parse_toml(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(re.sub(r"\r\n?", "\n", text))
    except (ValueError, RecursionError) as error:
        found = re.fullmatch(r"(.*) \(at (line (\d+), column \d+|end of document)\)", str(error), re.DOTALL)
        lines = text.splitlines()
        line = lines[int(found[3]) - 1].strip() if found and found[3] and int(found[3]) <= len(lines) else ""
        shown = f" The line is: {line[:100]}" if line else ""
        remedy = "Put texts in straight quotes, write decimals with a point, and close each bracket."
        if "\\" in line:
            remedy = "Write paths with / between folders."
        place, problem = (f"{name}, {found[2]}", found[1]) if found else (name, "It cannot be read")
        raise input_error(place, f"This is not valid TOML: {problem}.{shown}", remedy) from None


def lines_of(text: str) -> dict[str, list[int]]:
    """The line of each dotted key; and, under "table[]", that of each row of an inline table."""
    text = re.sub(r"\r\n?", "\n", text)
    lines: dict[str, list[int]] = defaultdict(list)
    line, depth, section, key, line_start, skip_to = 1, 0, "", "", 0, 0
    for token in _TOKEN.finditer(text):
        word = token[0]
        if token.start() < skip_to:
            continue
        if word == "[" and not depth and (heading := _HEADING.match(text, line_start)):
            section, skip_to = heading[1] + ".", heading.end()
            lines[heading[1] + ("[]" if "[[" in heading[0] else "")].append(line)
        elif word in ("{", "["):
            if word == "{" and depth == 1:
                lines[f"{key}[]"].append(line)
            depth += 1
        elif word in ("}", "]"):
            depth -= 1
        elif not depth and word[0] not in "\"'#\n":
            key = section + word
            lines[key].append(line)
        line += word.count("\n")
        line_start = token.end() if word == "\n" else line_start
    return dict(lines)
