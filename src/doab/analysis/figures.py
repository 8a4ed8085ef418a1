"""The numbers behind the report's charts, which take further solves of the years and so are made on demand."""

import numpy as np

from doab.analysis.curves import area_curves
from doab.analysis.storage import storage_record, yield_curves, zones_of
from doab.economics.today import flow_durations
from doab.model.accounts import Accounts
from doab.model.basin import Basin, works_name
from doab.model.variations import sampled
from doab.plan.operations import accounts_of, column_counts
from doab.plan.records.fields import tidy
from doab.plan.records.figures import ByWetness, Exceedance, Figures, Plane
from doab.plan.solve import Solution, SolveOptions
from doab.plan.spread import Distribution
from doab.plan.tally import class_limits, tally_accounts
from doab.solving.benders.shard import yearly_solver_name

CLASSES = 40
_SAMPLE = {"merit order": 20_000, "HiGHS": 2_000}
_MOST_VALUES, _PLANE_POINTS = 2**22, 1_200


def figures_of(solution: Solution, options: SolveOptions) -> Figures:
    """The numbers behind a plan's charts. The curves of income are left out when the time runs out."""
    options.clock.report("working out the charts")
    spread = Distribution(solution.income, solution.study.flows.probability)
    shares = np.cumsum(spread.probability) if len(solution.income) <= 400 else np.linspace(0, 1, 401)[1:]
    basin = _sample(solution)
    years = accounts_of(solution, basin)
    today = [accounts_of(solution.today, _sample(solution.today))] if solution.today else None
    figures = Figures(
        exceedance=Exceedance(below=shares.tolist(), income=spread.quantile(shares).tolist()),
        by_wetness=_by_wetness(basin, years),
        plane=_plane(solution),
        area_curves=area_curves(solution, options),
        storage=storage_record(solution.summary),
        yield_curves=yield_curves(solution.summary),
        zones=zones_of(solution.summary),
        flow_durations=flow_durations(solution.study, [years], today),
    )
    return tidy(figures)


def _sample(solution: Solution) -> Basin:
    """The plan's basin, with an even sample of its years if they are many."""
    in_memory = _MOST_VALUES // sum(column_counts(solution.study, solution.basin))
    return sampled(solution.basin, int(np.clip(in_memory, 100, _SAMPLE[yearly_solver_name(solution.basin)])))


def _by_wetness(basin: Basin, years: Accounts) -> ByWetness:
    count = len(basin.years) if len(basin.years) <= 120 else CLASSES
    shares = np.cumsum(basin.years.probability)[:-1] if count == len(basin.years) else np.arange(1, count) / count
    sums = tally_accounts([years], class_limits(basin, shares), basin.mean_demands).sums
    chance = sums["probability"]
    used, area = chance > 0, years.crop_area
    fraction, sent = (sums["fraction"][:, used] / chance[used], sums["sent"].sum(axis=1)[:, used] / chance[used])
    crops = {
        f"{basin.districts.names[basin.crops.district[c]]}: {basin.crops.names[c]}": np.round(fraction[c], 3)
        for c in np.flatnonzero(area)
    }
    districts = {
        name: np.round(area[its] @ fraction[its] / area[its].sum(), 3)
        for name, its in zip(basin.districts.names, basin.crops.by_district, strict=True)
        if area[its].any()
    }
    return ByWetness(
        upto=np.cumsum(chance[used]).tolist(),
        flow=(sums["wetness"][used] / chance[used] * basin.scales.volume).tolist(),
        by="crop" if len(crops) <= 30 else "district",
        irrigated_share=crops if len(crops) <= 30 else districts,
        sent={
            " ".join(works_name(basin, works)) + (", back" if back else ""): its * basin.scales.volume
            for works, back, its in zip(basin.routes.works, basin.routes.back, sent, strict=True)
        },
    )


def _plane(solution: Solution) -> Plane | None:
    study = solution.study
    if len(study.rivers) != 2 or not study.canals:
        return None
    basin = sampled(solution.basin, _PLANE_POINTS)
    accounts = accounts_of(solution, basin)
    scenarios = accounts.basin.years.scenario
    names, sent = [river.name for river in study.rivers], accounts.sent.sum(axis=1) * basin.scales.volume
    periods = [study.calendar.period_names.index(period) for period in basin.periods]
    flows = study.flows.natural[scenarios][:, :, periods].sum(axis=2)
    from_first, from_second = (basin.routes.from_river == basin.rivers.names.index(name) for name in names)
    return Plane(
        rivers=names,
        scenario=[str(name) for name in study.flows.names[scenarios].tolist()],
        probability=study.flows.probability[scenarios].tolist(),
        flows=flows.T.tolist(),
        sent=[sent[from_first].sum(axis=0), sent[from_second].sum(axis=0)],
    )
