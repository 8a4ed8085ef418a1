"""Write the extensive form for another solver, in the study's units and with readable names."""

import re
import unicodedata
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from doab.analysis.solver_files import LONGEST_NAME, NamedProgramme, lp_lines, mps_lines
from doab.errors import input_error
from doab.files import StrPath, new_file
from doab.model.basin import Basin
from doab.model.chance import with_failures
from doab.model.dead_pool import with_dead_pools
from doab.model.extensive import Linear
from doab.model.from_study import basin_of, unscaled_basin
from doab.model.terms import Name
from doab.solving.chance.quantile_cuts import most_area
from doab.solving.direct import extensive_form_of
from doab.study.study import Study, origin_of
from doab.version import __version__

_CYRILLIC = re.split(",", "a,b,v,g,d,e,zh,z,i,y,k,l,m,n,o,p,r,s,t,u,f,kh,ts,ch,sh,shch,,y,,e,yu,ya")
_LATIN = {ord("а") + index: word for index, word in enumerate(_CYRILLIC)}
_LATIN |= {ord("А") + index: word.capitalize() for index, word in enumerate(_CYRILLIC)}

SENSES = {".lp": "maximise", ".mps": "minimise"}


def export_study(study: Study, path: StrPath) -> None:
    """Write the extensive form. Its objective is the plan's, in money a year, less any penalty on a dead pool."""
    suffix = Path(path).suffix.lower()
    if suffix not in SENSES:
        raise input_error(str(path), "The name does not say which format to write.", "End it in .mps or .lp.")
    model, columns, rows = _programme(study)
    words = _spellings([*columns, *rows])
    named = NamedProgramme(model, _written(columns, words), _written(rows, words), _remarks(study, suffix, words))
    lines = lp_lines(named) if suffix == ".lp" else mps_lines(named)
    with new_file(path, origin_of(study).files) as new, new.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{line}\n" for line in lines)


def _programme(study: Study) -> tuple[Linear, list[Name], list[Name]]:
    scaled = basin_of(study)
    basin = with_dead_pools(_with_greatest_sizes(unscaled_basin(study), scaled))
    extensive = extensive_form_of(basin, merge=False)
    years = [str(name) for name in study.flows.names[basin.years.scenario].tolist()]
    columns, rows = extensive.names(years)
    model: Linear = extensive
    if len(basin.targets):
        most = most_area(scaled) * np.where(
            basin.targets.covers_town.any(axis=1), scaled.scales.volume, scaled.scales.area
        )
        model = with_failures(extensive, np.tile(most, (len(years), 1)))
        targets = [tuple(filter(None, name)) for name in basin.targets.names]
        columns += [("fails", *target, year) for year in years for target in targets]
        rows += [("full_unless_it_fails", *target, year) for year in years for target in targets]
        rows += [("reliability", *target) for target in targets]
    # The solve sums the objective and the mean demands over the years, where a reader expects their means.
    size = np.ones(len(rows))
    size[extensive.mean_demand_rows] = extensive.weight
    matrix = model.matrix.copy()
    matrix.data /= size[matrix.indices]
    return (
        replace(model, objective=model.objective / extensive.weight, matrix=matrix, row_lower=model.row_lower / size),
        columns,
        rows,
    )


def _with_greatest_sizes(basin: Basin, scaled: Basin) -> Basin:
    """A yes-or-no choice needs a greatest size. Where the study gives none, take the one that a solve stands in."""
    layout = scaled.layout
    most = layout.upper.copy()
    most[layout.addition] = layout.greatest
    ample = basin.works.max_added.copy()
    ample[layout.sized] = most[layout.added] * scaled.capacity_scale[layout.sized]
    max_added = np.where(np.isinf(basin.works.max_added), ample, basin.works.max_added)
    max_area = basin.districts.max_area
    max_area = np.where(np.isinf(max_area), most[layout.area] * scaled.scales.area, max_area)
    return replace(
        basin, districts=replace(basin.districts, max_area=max_area), works=replace(basin.works, max_added=max_added)
    )


def _spellings(names: list[Name]) -> dict[str, str]:
    """The study's words in the plain letters and digits that both formats allow, all distinct, and short enough."""
    every = dict.fromkeys(word for name in names for word in name[1:])
    plain = {word: re.sub(r"\W+", "_", _latin(word)) or "_" for word in every}
    for width in (40, 30, 20, 10):
        words, taken = {}, Counter[str]()
        for word in every:
            short = plain[word][:width]
            taken[short] += 1
            words[word] = short if taken[short] == 1 else f"{short}.{taken[short]}"
        if max(map(len, _written(names, words))) <= LONGEST_NAME:
            break
    return words


def _latin(word: str) -> str:
    return unicodedata.normalize("NFKD", word.translate(_LATIN)).encode("ascii", "ignore").decode()


def _written(names: list[Name], words: dict[str, str]) -> list[str]:
    """irrigated(Delta,cotton,1977)"""
    return [f"{name[0]}({','.join([words[word] for word in name[1:]])})" if name[1:] else name[0] for name in names]


def _remarks(study: Study, suffix: str, words: dict[str, str]) -> list[str]:
    """What the file is, its units, and each name that cannot be known from its spelling."""
    units = study.units
    optimum = "The maximum is the plan's objective" if suffix == ".lp" else "The minimum is MINUS the plan's objective"
    remarks = [
        f"{study.name or 'A study'}, written by Doab {__version__}.",
        f"{optimum}, in {units.money or 'money'} a year.",
        f"Areas are in {units.area}, volumes in {units.volume}, and capacities of canals and wells in {units.flow}.",
        *(f"{short} stands for {word}" for word, short in words.items() if short != re.sub(r"\W+", "_", word)),
    ]
    # A name can neither end its remark nor outrun the longest line that the solvers take.
    return ["".join(letter if letter.isprintable() else " " for letter in remark[:160]) for remark in remarks]
