import ast
import inspect
from pathlib import Path

from helpers import ROOT

import doab

LAYERS = [
    "version",
    "errors",
    "arrays",
    "files",
    "study",
    "hydrology",
    "reading",
    "model",
    "solving",
    "plan",
    "analysis",
    "report",
    "examples",
    "api",
    "cli",
]


def test_imports_run_one_way():
    package = Path(doab.__file__).parent
    for file in package.rglob("*.py"):
        layer = file.relative_to(package).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(file.read_text())) if layer in LAYERS else ():
            if isinstance(node, ast.ImportFrom) and node.module.startswith("doab."):
                assert LAYERS.index(node.module.split(".")[1]) <= LAYERS.index(layer), f"{file} imports {node.module}"


def public_api():
    """A line for each function, argument, method and attribute that programs may rely on."""

    def described(name, thing):
        yield name
        for place, its in enumerate(inspect.signature(thing).parameters.values() if inspect.isfunction(thing) else ()):
            position = f" #{place}" if its.kind is its.POSITIONAL_OR_KEYWORD else ""
            if its.name != "self":
                yield f"{name}({its.name}{'' if its.default is its.empty else f'={its.default!r}'}){position}"

    for name in doab.__all__:
        thing = getattr(doab, name)
        yield from described(name, thing)
        is_record = inspect.isclass(thing) and not issubclass(thing, Exception)
        for member in sorted({*dir(thing), *getattr(thing, "__annotations__", ())}) if is_record else ():
            if not member.startswith("_"):
                yield from described(f"{name}.{member}", getattr(thing, member, None))


def test_the_public_api_is_the_one_that_was_promised():
    """Lines may be added to the list, deliberately. None may be changed or taken out."""
    assert set(public_api()) == set((ROOT / "tests" / "released" / "api.txt").read_text().splitlines())
