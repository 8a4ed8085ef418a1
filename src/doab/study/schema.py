"""The JSON Schema of a TOML study, for editors. It is made from the records' own fields."""

from typing import Any

from pydantic.fields import FieldInfo

from doab.study.draft import SETTINGS
from doab.study.measures.fields import Measure, Record, keys_of, measure_of
from doab.study.study import FORMAT
from doab.study.tables.records import TABLES
from doab.study.tables.rows import BY_PERIOD

CHOICES = {"rule": ["mean", "yearly"], "decimal": [".", ","], "dates": ["day-first", "month-first"]}
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_IGNORED: dict[str, Any] = {"^(#|notes?$)": {}}
_MONTHS = {"type": ["array", "string"], "items": {"type": ["string", "integer"]}}
_OTHER: dict[str, dict[str, Any]] = {
    "gaps": {"type": "array", "items": {"type": ["number", "string"]}},
    "periods": {"anyOf": [{"const": "monthly"}, {"type": "object", "additionalProperties": _MONTHS}]},
    "rivers": {"type": "array", "items": {"type": "string"}, "minItems": 2, "maxItems": 2},
}


def json_schema() -> dict[str, Any]:
    file = {"type": "string", "description": "A CSV, TSV, Parquet or workbook file, relative to the study."}
    tables = {
        name: {"description": kind.__doc__, "anyOf": [file, {"type": "array", "items": _object(kind)}]}
        for name, kind in TABLES.items()
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Doab study",
        "type": "object",
        "required": ["format", "rivers"],
        "anyOf": [{"required": ["districts", "crops"]}, {"required": ["towns"]}],
        "properties": {
            "format": {"const": FORMAT, "description": "The version of the study format."},
            "name": {"type": "string", "description": "A title for the study."},
            **{name: _object(kind) for name, kind in SETTINGS.items()},
            **tables,
        },
        "patternProperties": _IGNORED,
        "additionalProperties": False,
    }


def bounds_of(info: FieldInfo) -> dict[str, float]:
    """The bounds worth telling: all but the one that only keeps a number finite."""
    found = {
        word: getattr(rule, name) for rule in info.metadata for name, word in _BOUNDS.items() if hasattr(rule, name)
    }
    return {word: value for word, value in found.items() if value < 1e17}


def _object(kind: type[Record]) -> dict[str, Any]:
    keys = keys_of(kind)
    with_unit: dict[str, Any] = {rf"^({'|'.join(keys)})(\..+)? *\[.+\]$": {}}
    return {
        "type": "object",
        "properties": {key: _field(key, info) for key, info in keys.items()},
        "required": [key for key, info in keys.items() if info.is_required() and measure_of(info) is Measure.TEXT],
        "patternProperties": _IGNORED | with_unit,
        "additionalProperties": False,
    }


def _field(key: str, info: FieldInfo) -> dict[str, Any]:
    measure = measure_of(info)
    schema: dict[str, Any] = {
        "type": ["integer" if measure is Measure.COUNT else "number", "string"],
        **bounds_of(info),
    }
    if key in BY_PERIOD:
        schema = {
            "anyOf": [schema | {"minimum": 0}, {"type": "object", "additionalProperties": schema | {"minimum": 0}}]
        }
    elif key == "season":
        schema = _MONTHS
    elif measure is Measure.TEXT:
        schema = {"enum": CHOICES[key]} if key in CHOICES else {"type": ["string", "integer"]}
    elif measure is Measure.FLAG:
        schema = {"type": "boolean"}
    elif measure is Measure.OTHER:
        schema = _OTHER[key]
    default = {} if info.is_required() or info.default in (None, "") else {"default": info.default}
    return {
        "description": info.description,
        "x-measure": measure.value,
        "x-required": info.is_required(),
        **schema,
        **default,
    }
