"""Write the whole programme for another solver, in the study's units and with readable names."""

import re
import unicodedata
from collections import Counter
from pathlib import Path

import numpy as np

from doab.errors import input_error
from doab.files import StrPath, new_file
from doab.model.design import Design
from doab.model.failures import WithFailures, with_failures
from doab.model.from_study import unscaled_basin
from doab.model.scaling import rescaled
from doab.model.terms import Name
from doab.model.whole import Whole
from doab.solving.direct import whole_of
from doab.solving.highs import Solver
from doab.solving.targets.bounds import most_area, most_served
from doab.study.study import Study, origin_of

_CYRILLIC = re.split(",", "a,b,v,g,d,e,zh,z,i,y,k,l,m,n,o,p,r,s,t,u,f,kh,ts,ch,sh,shch,,y,,e,yu,ya")
_LATIN = {ord("а") + index: word for index, word in enumerate(_CYRILLIC)}
_LATIN |= {ord("А") + index: word.capitalize() for index, word in enumerate(_CYRILLIC)}


def export_study(study: Study, path: StrPath) -> None:
    """The objective is the plan's, in money a year. With targets, the programme is mixed-integer."""
    if Path(path).suffix not in (".mps", ".lp"):
        raise input_error(str(path), "The name does not say which format to write.", "End it in .mps or .lp.")
    basin = unscaled_basin(study)
    whole = whole_of(basin, merge=False)
    years = [str(name) for name in study.flows.names[basin.years.scenario].tolist()]
    columns, rows = whole.names(years)
    model: Whole | WithFailures = whole
    if len(basin.targets):
        scaled = rescaled(basin)
        most = most_area(scaled, most_served(scaled, Design(scaled).lower, Design(scaled).upper)) * scaled.scales.area
        model = with_failures(whole, np.tile(most, (len(years), 1)))
        targets = [tuple(filter(None, name)) for name in basin.targets.names]
        columns += [("fails", *target, year) for year in years for target in targets]
        rows += [("full_unless_it_fails", *target, year) for year in years for target in targets]
        rows += [("reliability", *target) for target in targets]
    highs = Solver(infinite_bound=1e30, large_matrix_value=1e30)
    integers = model.fails.ravel() if isinstance(model, WithFailures) else ()
    highs.load(
        model.gain / whole.weight,
        (model.lower, model.upper),
        model.matrix,
        (model.row_lower, model.row_upper),
        integers,
    )
    with new_file(path, origin_of(study).files) as file:
        highs.write(file, _written(columns), _written(rows))


def _written(names: list[Name]) -> list[str]:
    """irrigated(Delta,cotton,1977). Both formats allow only plain letters, digits and a few signs."""
    words: dict[str, str] = {}
    taken: Counter[str] = Counter()
    for word in dict.fromkeys(word for name in names for word in name):
        latin = unicodedata.normalize("NFKD", word.translate(_LATIN)).encode("ascii", "ignore").decode()
        plain = re.sub(r"\W+", "_", latin)[:40] or "_"
        taken[plain] += 1
        words[word] = plain if taken[plain] == 1 else f"{plain}.{taken[plain]}"
    return [f"{name[0]}({','.join(words[word] for word in name[1:])})" if len(name) > 1 else name[0] for name in names]
