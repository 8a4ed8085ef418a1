"""A study as the operator sees it: its basin with the years in order, and its design."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from doab.arrays import Floats, Indices, frozen
from doab.errors import input_error
from doab.model.basin import Basin, ScenarioClasses, crop_name
from doab.model.design import NOTHING
from doab.model.from_study import basin_of, unscaled_basin
from doab.model.scaling import rescaled
from doab.model.years import years_from
from doab.plan.design import FixedDesign
from doab.plan.records.fields import tidy
from doab.study.study import Study


@frozen
class Scheme:
    """The `basin`'s years are in the study's order, and so are their `names` and `natural[year, river, period]`.

    Flows are kept for all periods of the calendar, since a winter's flow says something of the summer's. `periods`
    are those in which there is anything to decide: the *steps* of a year. `design` is the vector of a fixed design,
    or the lower bounds of one that `is_open`.
    """

    basin: Basin
    design: Floats
    is_open: bool
    natural: Floats
    periods: Indices
    is_record: bool
    names: NDArray[Any]

    def __len__(self) -> int:
        return len(self.natural)

    @property
    def start_storage(self) -> Floats:
        """What each reservoir that carries over holds as the record begins: nothing, unless the study says."""
        return np.nan_to_num(self.basin.layout.opening(self.design))

    def conditions(self, years: Indices) -> ScenarioClasses:
        """The conditions and the weather of these years, a class for each."""
        return self.basin.kinds.select(self.basin.years.kind[years])

    def steps_in(self, seen: int) -> int:
        """How many steps fall in the first `seen` periods."""
        return int(np.searchsorted(self.periods, seen))

    def in_one_year(self, so_far: Floats, conditions: ScenarioClasses, copies: int) -> Basin:
        """The basin in so many copies of a year with these flows and conditions, and with no flow after them."""
        natural, kind = np.zeros((copies, *self.natural.shape[1:])), np.zeros(copies, dtype=np.intp)
        natural[:, :, : so_far.shape[1]] = so_far
        years = years_from(self.basin, natural[:, :, self.periods], kind, conditions)
        return replace(self.basin, years=years, kinds=conditions)


def scheme_of(study: Study, design: FixedDesign | None = None) -> Scheme:
    """The study with this design, or with its design left open.

    A fixed design gives the model its units. Taken from the flows, they would let rounding see the future.
    """
    if design is None:
        basin = basin_of(study)
    else:
        basin = unscaled_basin(study)
        areas = np.array([design.areas[name] for name in basin.districts.names], dtype=float)
        basin = rescaled(replace(basin, districts=replace(basin.districts, min_area=areas, max_area=areas)))
        basin = design.applied_to(basin)
    # An operator cannot know which losses of a dead pool will prove unavoidable, so none is allowed free.
    years = basin.years.select(np.argsort(basin.years.scenario))
    basin = replace(basin, years=replace(years, allowance=0 * years.allowance))
    layout = basin.layout
    vector = layout.lower.copy()
    vector[layout.threshold] = 0.0
    rivers = [study.flows.rivers.index(name) for name in basin.rivers.names]
    return Scheme(
        basin=basin,
        design=vector,
        is_open=design is None,
        natural=study.flows.natural[:, rivers] / basin.scales.volume,
        periods=np.array([study.calendar.period_names.index(name) for name in basin.periods]),
        is_record=study.flows.is_record,
        names=study.flows.names,
    )


def design_from(vector: Floats, basin: Basin) -> FixedDesign:
    """A design vector of a basin, in the study's units and with the digits that a stored result keeps."""
    layout, works, area = basin.layout, basin.works, basin.scales.area
    for bound in (layout.upper, layout.lower):
        vector = np.where(np.abs(vector - bound) < NOTHING * layout.typical, bound, vector)
    crops = [crop_name(basin, crop) for crop in range(len(basin.crops))]
    capacity = layout.capacities(vector) * basin.capacity_scale
    capacities = zip(zip(works.kind, works.names, strict=True), tidy(capacity.tolist()), strict=True)
    return FixedDesign(
        areas=dict(zip(basin.districts.names, tidy((vector[layout.area] * area).tolist()), strict=True)),
        crop_areas=dict(zip(crops, tidy((layout.crop_areas(vector) * area).tolist()), strict=True)),
        capacities={key: size for key, size in capacities if size is not None},
    )


def vector_of(design: FixedDesign, basin: Basin) -> Floats:
    """A design as a vector of a basin whose design is open."""
    layout, fixed = basin.layout, design.applied_to(basin)
    vector = np.zeros(layout.size)
    vector[layout.area], vector[layout.added] = fixed.districts.min_area, fixed.works.min_added[layout.sized]
    vector[layout.crop_area] = (fixed.crops.share * fixed.districts.min_area[fixed.crops.district])[layout.chosen]
    return layout.completed(vector)


def other_years(scheme: Scheme, other: Study, design: FixedDesign) -> Scheme:
    """The same scheme in the years of `other`, so that a rule that was learned on the one can run the other.

    Needs from the weather are factors on a study's own mean needs, so they are put on the scheme's means.
    """
    theirs, basin = scheme_of(other, design), scheme.basin
    if not basin.kinds.has_weather:
        return theirs
    kinds, crops, to_own = theirs.basin.kinds, basin.crops, theirs.basin.scales.volume / basin.scales.volume
    needs = np.zeros((len(kinds), len(crops), scheme.natural.shape[2]))
    needs[:, :, theirs.periods] = kinds.need * theirs.basin.crops.water * to_own
    norm = np.zeros(needs.shape[1:])
    norm[:, scheme.periods] = crops.water
    if needs[:, norm == 0].any():
        problem = "A crop needs water there in a period in which it never does in the years that the rule learns from."
        raise input_error("flows", problem, "Make the study itself with that climate or those years, and simulate it.")
    # ky ÷ water_use is the yield that a unit of water withheld loses.
    own_loss, their_loss = (
        its.yield_loss.sum(axis=1) / np.maximum(its.water.sum(axis=1), 1e-300) for its in (crops, theirs.basin.crops)
    )
    kinds = replace(
        kinds,
        need=(needs / np.where(norm > 0, norm, 1.0))[:, :, scheme.periods],
        use=kinds.use * np.divide(own_loss * to_own, their_loss, out=np.ones(len(crops)), where=their_loss > 0),
        net_evaporation=(kinds.net_evaporation * to_own).reshape(len(kinds), -1, len(scheme.periods)),
    )
    natural, years = theirs.natural * to_own, theirs.basin.years
    years = replace(years_from(basin, natural[:, :, scheme.periods], years.kind, kinds), probability=years.probability)
    lakes = replace(basin.reservoirs, carry_over=theirs.basin.reservoirs.carry_over)
    basin = replace(basin, kinds=kinds, years=years, reservoirs=lakes)
    return replace(scheme, basin=basin, natural=natural, is_record=theirs.is_record, names=theirs.names)


def known_of(conditions: ScenarioClasses, steps: int) -> Floats:
    """[class, figure]: all that an operator knows of a year's conditions after so many steps.

    That is the year's water factors, and the crops' needs and the lakes' losses so far. `as_known` must agree.
    """
    parts = (conditions.water, conditions.need[:, :, :steps], conditions.net_evaporation[:, :, :steps])
    return np.hstack([part.reshape(len(conditions), -1) for part in parts])


def as_known(expected: ScenarioClasses, actual: ScenarioClasses, steps: int) -> ScenarioClasses:
    """The conditions `expected` in some futures, with what is known of the one `actual` year put in their place."""
    need, evaporation = expected.need.copy(), expected.net_evaporation.copy()
    need[:, :, :steps], evaporation[:, :, :steps] = actual.need[:, :, :steps], actual.net_evaporation[:, :, :steps]
    return replace(expected, water=actual.water.repeat(len(expected), axis=0), need=need, net_evaporation=evaporation)


def mean_conditions(conditions: ScenarioClasses, shares: Floats) -> ScenarioClasses:
    """A class for each future, as a mean of these classes with the weights `shares[step, future, class]`.

    An array by period takes each step's own weights, and any other those of the last.
    """
    means = {
        name: np.einsum("pfc,cxp->fxp", shares[: array.shape[2]], array) if array.ndim == 3 else shares[-1] @ array
        for name, array in ((name, getattr(conditions, name)) for name in ScenarioClasses.declared)
    }
    return ScenarioClasses(**means)
