"""The model written out again, a variable and a row at a time, sharing no code with Doab.

It takes the keywords of `basins.random_basin` or `basins.whole_basin`: m3, ha, m3/ha and m3/s.
"""

from collections import defaultdict

import numpy as np
from basins import DAYS
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


class Programme:
    """Maximise. A linear form is a list of (variable, coefficient), where the variable None is 1."""

    def __init__(self):
        self.bounds, self.rows, self.whole = {}, [], set()

    def variable(self, *name, low=0.0, high=np.inf):
        self.bounds[name] = (low, high)
        return name

    def require(self, form, low=-np.inf, high=np.inf):
        self.rows.append((form, low, high))

    def maximise(self, form):
        """The optimum and the variables' values; (None, None) if there is none."""
        place = {name: index for index, name in enumerate(self.bounds)}
        matrix, limits = dok_array((len(self.rows) + 1, len(place) + 1)), []
        for row, (terms, low, high) in enumerate([*self.rows, (form, 0, 0)]):
            sums = defaultdict(float)
            for name, value in terms:
                sums[place.get(name, len(place))] += value
            for column, value in sums.items():
                matrix[row, column] = value
            limits.append((low, high))
        matrix, bounds = matrix.tocsr(), [*self.bounds.values(), (1, 1)]
        result = milp(
            -matrix[[-1]].toarray()[0],
            constraints=LinearConstraint(matrix[:-1], *np.array(limits[:-1]).T),
            bounds=Bounds(*np.array(bounds).T),
            integrality=[name in self.whole for name in [*self.bounds, None]],
            options={"mip_rel_gap": 1e-9},
        )
        return (-result.fun, dict(zip(place, result.x, strict=False))) if result.success else (None, None)


def times(factor, form):
    return [(name, factor * value) for name, value in form]


def grown(parts):
    general = {row["name"]: row for row in parts["crops"] if "district" not in row}
    return {(row["district"], row["name"]): general[row["name"]] | row for row in parts["crops"] if "district" in row}


def factor(parts, scenario, district, crop, name):
    rows = [
        row
        for row in parts["conditions"]
        if (row["scenario"], row.get("district", district), row.get("crop", crop)) == (scenario, district, crop)
    ]
    return np.prod([row.get(name, 1.0) for row in rows])


def natural(parts, row, name):
    own = row[name] * next(river.get("flow_factor", 1) for river in parts["rivers"] if river["name"] == name)
    return max(own + sum(kept * natural(parts, row, other) for other, kept in above(parts, name)), 0)


def above(parts, name):
    """The reaches that flow into this one, each with the share that arrives."""
    return [(river["name"], 1 - river.get("loss", 0)) for river in parts["rivers"] if river.get("flows_into") == name]


def reserve(river, flow, period):
    return min(max(river.get("reserve", 0) * DAYS[period] * 86400, river.get("reserve_share", 0) * flow), flow)


def scenario_of(row):
    return row.get("scenario") or str(row["year"])


def chances_of(parts):
    chances = {scenario_of(row): row.get("probability", 1) for row in parts["flows"]}
    return {scenario: chance / sum(chances.values()) for scenario, chance in chances.items()}


def _holds(crop, month):
    first, last = map(MONTHS.index, crop.get("season", "jan-dec").split("-"))
    return (month - first) % 12 <= (last - first) % 12


def _design(model, parts):
    """The variables that are chosen once, and their yearly costs."""
    years = parts["finance"].get("build_years", 1)
    charge, crops, costs = 0.05 / (1 - 1.05**-30) * (1.05**years - 1) / (years * 0.05), grown(parts), []

    def once(row, added, most):
        costs.append((added, -charge * row.get("build_cost", 0)))
        if "fixed_cost" in row:
            built = model.variable("built", *added, high=1)
            model.whole.add(built)
            model.require([(added, 1), (built, -most)], high=0)
            costs.append((built, -charge * row["fixed_cost"]))

    for district in parts["districts"]:
        area = model.variable("S", district["name"], low=district.get("min_area", 0), high=district["max_area"])
        new = model.variable("new", district["name"])
        model.require([(area, 1), (new, -1)], high=district.get("existing_area", 0))
        costs.append((area, -district["area_cost"] - district.get("forgone_income", 0)))
        once(district, new, district["max_area"])
        own = {model.variable("A", *key): crop for key, crop in crops.items() if key[0] == district["name"]}
        has_seasons = any("season" in crop for crop in own.values())
        for month in range(12) if has_seasons else ():
            model.require([*((name, 1) for name, crop in own.items() if _holds(crop, month)), (area, -1)], high=0)
        if "intensity" in district or not has_seasons:
            model.require([*((name, 1) for name in own), (area, -district.get("intensity", 1))], 0, 0)
        for name, crop in own.items():
            model.require([(name, 1), (area, -crop.get("share", crop.get("min_share", 0)))], low=0)
            model.require([(name, 1), (area, -crop.get("share", crop.get("max_share", 99)))], high=0)
    for table in ("canals", "wells", "reservoirs"):
        for index, works in enumerate(parts.get(table, ())):
            is_sized = works.keys() & {"capacity_cost", "build_cost", "fixed_cost"}
            most = works.get("max_capacity", np.inf) - works.get("capacity", 0)
            added = model.variable("K", table, index, high=most if is_sized else 0)
            costs.append((added, -works.get("capacity_cost", 0)))
            once(works, added, most)
    return costs


def _within_capacity(model, amount, table, index, works, per_unit):
    if works.keys() & {"capacity", "capacity_cost", "build_cost", "fixed_cost"}:
        model.require([(amount, 1), (("K", table, index), -per_unit)], high=works.get("capacity", 0) * per_unit)


def optimum(parts):
    """The best objective, or None if the study is infeasible."""
    model, crops, chances = Programme(), grown(parts), chances_of(parts)
    fixed = _design(model, parts)
    risk = parts.get("risk", {"tail": 1, "weight": 0})
    threshold = model.variable("eta", low=-np.inf)
    objective, mean_production = [(threshold, risk["weight"])], defaultdict(list)
    for scenario, chance in chances.items():
        income, production = _year(model, parts, scenario)
        income += fixed
        below = model.variable("below", scenario)
        model.require([*income, (below, 1), (threshold, -1)], low=0)
        objective += [*times(chance * (1 - risk["weight"]), income), (below, -chance * risk["weight"] / risk["tail"])]
        for crop, form in production.items():
            mean_production[crop] += times(chance, form)
    for demand in parts["demands"]:
        if demand["rule"] == "mean":
            model.require(mean_production[demand["crop"]], low=demand["quantity"])
    for index, target in enumerate(parts.get("targets", ())):
        most = 2 * next(d["max_area"] for d in parts["districts"] if d["name"] == target["district"])
        fails = {scenario: model.variable("fails", index, scenario, high=1) for scenario in chances}
        model.whole |= set(fails.values())
        model.require(
            [(fails[scenario], chance) for scenario, chance in chances.items()], high=1 - target["reliability"] + 1e-9
        )
        for key in (key for key in crops if key[0] == target["district"] and target.get("crop", key[1]) == key[1]):
            for scenario in chances:
                model.require([(("A", *key), 1), (("y", scenario, *key), -1), (fails[scenario], -most)], high=0)
                for period in (period for period, norm in crops[key]["water"].items() if norm):
                    model.require([(("w", scenario, period, *key), 1), (fails[scenario], -most)], high=0)
    return model.maximise(objective)[0]


def _year(model, parts, scenario):
    income, production, crops = [], defaultdict(list), grown(parts)
    for key, crop in crops.items():
        irrigated, area = model.variable("y", scenario, *key), ("A", *key)
        model.require([(irrigated, 1), (area, -1)], high=0)
        lost = []
        for period, norm in crop["water"].items():
            withheld = model.variable("w", scenario, period, *key)
            model.require([(withheld, 1), (irrigated, -crop.get("max_deficit", 0.5) * ("ky" in crop))], high=0)
            use = crop.get("water_use", sum(crop["water"].values()))
            lost.append((withheld, -crop["ky"] * norm / use if "ky" in crop else 0))
        for kind, land in (("irrigated", [(irrigated, 1)]), ("rainfed", [(area, 1), (irrigated, -1)])):
            harvest = crop[f"{kind}_yield"] * factor(parts, scenario, *key, f"{kind}_yield_factor")
            crop_yield = times(harvest, land + (lost if kind == "irrigated" else []))
            income += times(crop["price"] * factor(parts, scenario, *key, "price_factor"), crop_yield)
            income += times(-crop[f"{kind}_cost"], land)
            production[key[1]] += crop_yield
    for demand in parts["demands"]:
        if demand["rule"] == "yearly":
            above, below = (model.variable(word, scenario, demand["crop"]) for word in ("surplus", "shortage"))
            model.require(
                [*production[demand["crop"]], (above, -1), (below, 1)], demand["quantity"], demand["quantity"]
            )
            income += [(above, -demand["surplus_cost"]), (below, -demand["shortage_cost"])]
    licensed = defaultdict(list)
    for row in (row for row in parts["flows"] if scenario_of(row) == scenario):
        income += _period(model, parts, row, licensed)
    for table in ("districts", "canals", "wells"):
        for index, row in enumerate(parts.get(table, ())):
            if "yearly_limit" in row:
                model.require(licensed[table, index], high=row["yearly_limit"])
    return income, production


def _period(model, parts, row, licensed):
    """`gains` is what each river, user and reservoir receives, and `joining` what returns below a reach's reserve."""
    scenario, period, income = scenario_of(row), row["period"], []
    gains, joining, seconds = defaultdict(list), defaultdict(list), DAYS[period] * 86400
    for table in ("canals", "wells"):
        for index, works in enumerate(parts.get(table, ())):
            ends = works.get("from"), works["to"]
            for start, end in (ends, ends[::-1]) if works.get("two_way") else (ends,):
                sent = model.variable("sent", scenario, period, table, index, start)
                _within_capacity(model, sent, table, index, works, seconds)
                gains[start].append((sent, -1))
                gains[end].append((sent, 1 - works.get("loss", 0)))
                income.append((sent, -works.get("cost", 0)))
                licensed[table, index].append((sent, 1))
    for index, lake in enumerate(parts.get("reservoirs", ())):
        stored = model.variable("stored", scenario, period, index)
        _within_capacity(model, stored, "reservoirs", index, lake, 1)
        before = parts["flows"][parts["flows"].index(row) - 1]
        is_empty = period == parts["flows"][0]["period"] and not lake["carry_over"]
        first = [] if is_empty else [(("stored", scenario_of(before), before["period"], index), 1)]
        share = lake["evaporation"][period] / lake["mean_depth"] if "evaporation" in lake else 0
        let_out = [*first, (stored, -1), *times(-share / 2, [*first, (stored, 1)])]
        if "river" in lake:
            gains[lake["river"]] += let_out
        else:
            model.require([*gains[lake["name"]], *let_out], 0, 0)
    for index, user in enumerate([*parts["districts"], *parts.get("towns", ())]):
        name = user["name"]
        if "need" in user:
            need = (user["need"].get(period, 0) if isinstance(user["need"], dict) else user["need"]) * seconds
            delivered = [(model.variable("supplied", scenario, period, name, high=need), 1)]
            income += times(user["shortage_cost"], [*delivered, (None, -need)])
        else:
            delivered = []
            for key, crop in grown(parts).items():
                norm = crop["water"][period] * factor(parts, scenario, *key, "water_factor") / user.get("efficiency", 1)
                watered = [(("y", scenario, *key), 1), (("w", scenario, period, *key), -1)]
                delivered += times(norm, watered) if key[0] == name else []
        drawn = model.variable("drawn", scenario, period, name, high=np.inf if "river" in user else 0)
        model.require([(drawn, 1), *gains[name], *times(-1, delivered)], 0, 0)
        gains[user.get("river")].append((drawn, -1))
        licensed["districts", index].append((drawn, 1))
        receiver = user.get("returns_to", user.get("river"))
        (joining if receiver == user.get("river") else gains)[receiver] += times(user.get("return_share", 0), delivered)
        income.append((drawn, -user.get("water_cost", 0)))
    for river in parts["rivers"]:
        name, flow = river["name"], natural(parts, row, river["name"])
        own, arriving = flow, []
        for other, kept in above(parts, name):
            own -= kept * natural(parts, row, other)
            arriving += times(kept, [(("out", scenario, period, other), 1), *joining[other]])
        outflow = model.variable("out", scenario, period, name, low=reserve(river, flow, period))
        model.require([(outflow, -1), (None, own), *gains[name], *arriving], 0, 0)
    return income
