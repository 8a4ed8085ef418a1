"""A plan's tables, in the study's units and in the order of its rows."""

from functools import cached_property
from typing import Any

import numpy as np

from doab.arrays import Floats
from doab.model.basin import Basin
from doab.model.variables import Design, crop_name
from doab.plan.spread import longest_runs
from doab.plan.tally import Tally
from doab.study.network import mean_flows
from doab.study.study import Study, reserves
from doab.study.tables.plantings import Planting

Rows = list[dict[str, Any]]
YEAR_CLASSES = {"very dry": 0.1, "dry": 0.25, "below normal": 0.5, "above normal": 0.75, "wet": 1.0}
"""Each class of year, and the share of years that are in it or drier."""
INCOME_PARTS = ("crops", "water", "surplus_and_shortage", "fixed_costs")


class Summary:
    def __init__(self, study: Study, grown: list[Planting], basin: Basin, design: Floats, tally: Tally) -> None:
        self._study, self._basin, self._tally, self._scales = study, basin, tally, basin.scales
        layout = Design(basin)
        self._area, self._crop_area = design[layout.area], layout.crop_areas(design)
        # Capacity that costs nothing is built only as far as it is used.
        is_free = basin.canals.sized & (basin.canals.capacity_cost == 0)
        needed = np.maximum(tally.peak_flow, basin.canals.capacity + basin.canals.min_added)
        self._capacity = np.where(is_free, needed, layout.capacities(design))
        places = {crop_name(basin, crop): crop for crop in range(len(basin.crops.names))}
        self._crops = [(planting, places[planting.district, planting.crop]) for planting in grown]
        self._district = {name: index for index, name in enumerate(basin.districts.names)}
        self._canal = {name: index for index, name in enumerate(basin.canals.names)}
        self._units = {planting.crop: planting.unit for planting in grown}

    def districts(self, area_values: Floats | None) -> Rows:
        fails, need, scales = self._tally.mean("district_fails"), self._tally.mean("need"), self._scales
        rows = []
        for district in self._study.districts:
            index = self._district[district.name]
            is_built = self._area[index] > 0
            rows.append(
                {
                    "name": district.name,
                    "river": district.river,
                    "area": self._area[index] * scales.area,
                    "min_area": district.min_area,
                    "max_area": district.max_area,
                    "reliability": _chance(1 - fails[index]) if is_built else None,
                    "longest_failure_run": self._run(len(self._crop_area) + index) if is_built else None,
                    "mean_delivered": need[index] * scales.volume,
                    "area_value": None if area_values is None else area_values[index] * scales.money / scales.area,
                }
            )
        return rows

    def crops(self) -> Rows:
        fails, fraction, mean_yield = (self._tally.mean(name).tolist() for name in ("crop_fails", "fraction", "yield"))
        areas, of_district = self._crop_area.tolist(), self._area[self._basin.crops.district].tolist()
        rows = []
        for planting, crop in self._crops:
            area = areas[crop] * self._scales.area
            if_grown = {
                "reliability": _chance(1 - fails[crop]),
                "mean_irrigated_share": _chance(fraction[crop]),
                "mean_shortfall": _chance((1 - fraction[crop]) / fails[crop]) if fails[crop] > 0 else None,
                "longest_failure_run": self._run(crop),
                "mean_yield": mean_yield[crop],
            }
            row = {"district": planting.district, "crop": planting.crop, "area": area}
            row["share"] = areas[crop] / of_district[crop] if of_district[crop] else None
            row |= if_grown if area > 0 else dict.fromkeys(if_grown)
            rows.append(row | {"mean_production": area * mean_yield[crop], "unit": planting.unit})
        return rows

    def canals(self) -> Rows:
        sent, full, rows = (
            self._tally.mean("sent").sum(axis=1) * self._scales.volume,
            self._tally.mean("runs_full"),
            [],
        )
        for canal in self._study.canals:
            index = self._canal[canal.name]
            capacity = self._capacity[index]
            rows.append(
                {
                    "name": canal.name,
                    "from": canal.source,
                    "to": canal.destination,
                    "capacity": capacity * self._scales.flow,
                    "added_capacity": (capacity - self._basin.canals.capacity[index]) * self._scales.flow
                    if canal.is_sized
                    else None,
                    "mean_volume": sent[index],
                    "mean_delivered": sent[index] * (1 - canal.loss),
                    "chance_full": _chance(full[index]) if 0 < capacity < np.inf else None,
                }
            )
        return rows

    def rivers(self, water_values: Floats | None) -> Rows:
        study, basin, scales = self._study, self._basin, self._scales
        periods, flows = study.calendar.period_names, mean_flows(study)

        def by_period(values: Floats) -> dict[str, float]:
            return dict.fromkeys(periods, 0.0) | dict(zip(basin.periods, values.tolist(), strict=True))

        withdrawal, short = self._tally.mean("withdrawal") * scales.volume, self._tally.mean("runs_short")
        need = np.zeros(withdrawal.shape)
        river_of = basin.districts.river[basin.crops.district]
        water = np.bincount(basin.years.kind, basin.years.probability) @ basin.kinds.water
        np.add.at(need, river_of[river_of >= 0], ((self._crop_area * water)[:, None] * basin.delivery)[river_of >= 0])
        kept = reserves(study) * study.calendar.period_days * study.units.flow_volume
        rows = []
        for place, (river, flow) in enumerate(zip(study.rivers, flows, strict=True)):
            index, natural = basin.rivers.names.index(river.name), study.flows.natural[:, place]
            reserve = np.minimum(np.maximum(kept[place], river.reserve_share * natural), natural)
            rows.append(
                {
                    "name": river.name,
                    "flows_into": river.flows_into,
                    "mean_flow": flow.sum(),
                    "mean_withdrawal": withdrawal[index].sum(),
                    "water_value": dict.fromkeys(periods)
                    if water_values is None
                    else by_period(water_values[index] * scales.money / scales.volume),
                    "chance_short": by_period(np.clip(short[index], 0, 1)),
                    "flow": dict(zip(periods, flow, strict=True)),
                    "reserve": dict(zip(periods, study.flows.probability @ reserve, strict=True)),
                    "need": by_period(need[index] * scales.volume),
                    "withdrawal": by_period(withdrawal[index]),
                }
            )
        return rows

    def demands(self, bonus: Floats) -> Rows:
        mean, yearly = self._basin.mean_demands, self._basin.yearly_demands
        surplus, shortage = (
            self._tally.mean(name) * np.append(mean.scale, yearly.scale) for name in ("surplus", "shortage")
        )
        places = {
            key: index
            for index, key in enumerate([*((c, "mean") for c in mean.names), *((c, "yearly") for c in yearly.names)])
        }
        rows = []
        for demand in self._study.demands:
            index = places[demand.crop, demand.rule]
            production = demand.quantity + surplus[index] - shortage[index]
            is_mean = demand.rule == "mean"
            rows.append(
                {
                    "crop": demand.crop,
                    "rule": demand.rule,
                    "quantity": demand.quantity,
                    "mean_production": production,
                    "mean_shortage": _unless_rounding(shortage[index], demand.quantity),
                    "mean_surplus": _unless_rounding(surplus[index], demand.quantity),
                    "met": bool(production >= demand.quantity * (1 - 1e-6)) if is_mean else None,
                    "marginal_cost": bonus[index] * self._scales.money / mean.scale[index] if is_mean else None,
                    "unit": self._units[demand.crop],
                }
            )
        return rows

    def targets(self) -> Rows:
        crop_fails, district_fails = self._tally.mean("crop_fails"), self._tally.mean("district_fails")
        crops = {(planting.district, planting.crop): crop for planting, crop in self._crops}
        rows = []
        for target in self._study.targets:
            index = crops[target.district, target.crop] if target.crop else self._district[target.district]
            area, fails = (self._crop_area, crop_fails) if target.crop else (self._area, district_fails)
            reached = _chance(1 - fails[index])
            row = {"district": target.district, "crop": target.crop, "target": target.reliability}
            rows.append(
                row | {"reliability": reached if area[index] > 0 else None, "met": reached >= target.reliability - 1e-7}
            )
        return rows

    def rule(self, limits: Floats) -> Rows:
        """For each class of year that has any: its flow, what is irrigated, and what is moved."""
        sums, scales, rows = self._tally.sums, self._scales, Rows()
        for index, name in enumerate(YEAR_CLASSES):
            if (chance := sums["probability"][index]) > 0:
                fraction, sent = (
                    np.minimum(sums["fraction"][:, index] / chance, 1).tolist(),
                    sums["sent"][:, :, index] / chance,
                )
                irrigated: dict[str, dict[str, float]] = {}
                for planting, crop in self._crops:
                    if self._crop_area[crop] > 0:
                        irrigated.setdefault(planting.district, {})[planting.crop] = fraction[crop]
                rows.append(
                    {
                        "class": name,
                        "probability": chance,
                        "least_flow": float(f"{limits[index - 1] * scales.volume:.8g}") if rows else 0.0,
                        "mean_flow": sums["wetness"][index] / chance * scales.volume,
                        "mean_income": sums["income"][:, index].sum() / chance * scales.money,
                        "irrigated_share": irrigated,
                        "sent": {
                            canal.name: dict(
                                zip(self._basin.periods, sent[self._canal[canal.name]] * scales.volume, strict=True)
                            )
                            for canal in self._study.canals
                        },
                    }
                )
        return rows

    def income(self) -> dict[str, float]:
        return dict(zip(INCOME_PARTS, (self._tally.mean("income") * self._scales.money).tolist(), strict=True))

    def finance(self, districts: Rows, canals: Rows) -> dict[str, Any] | None:
        """Benefits are the change in farm income; costs are those of building, running and supplying the scheme."""
        study, income = self._study, self.income()
        if study.finance is None:
            return None
        areas = [(district, row["area"]) for district, row in zip(study.districts, districts, strict=True)]
        investment = sum((district.build_cost or 0) * area for district, area in areas)
        investment += sum(
            (canal.build_cost or 0) * (row["added_capacity"] or 0)
            for canal, row in zip(study.canals, canals, strict=True)
        )
        forgone = sum(district.forgone_income * area for district, area in areas)
        benefits = income["crops"] + income["surplus_and_shortage"] - forgone
        costs = -income["fixed_costs"] - income["water"] - forgone
        return {
            "rate": study.finance.rate,
            "years": study.finance.years,
            "investment": investment,
            "net_present_value": sum(income.values()) / study.finance.annuity,
            "benefit_cost_ratio": benefits / costs if costs > 1e-9 * abs(benefits) else None,
        }

    @cached_property
    def _runs(self) -> list[int] | None:
        flows = self._study.flows
        runs = longest_runs(self._tally.fails, flows.names[self._tally.scenario]) if flows.are_years else None
        return None if runs is None else runs.tolist()

    def _run(self, bit: int) -> int | None:
        return None if self._runs is None else self._runs[bit]


def _chance(value: float) -> float:
    return min(max(round(float(value), 12), 0.0), 1.0)


def _unless_rounding(value: float, size: float) -> float:
    return value if value > 1e-10 * size else 0.0
