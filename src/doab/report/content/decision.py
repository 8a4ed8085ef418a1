"""A plan in plain words."""

from doab.plan.record import Record
from doab.report.content.digits import number, percent, rounded, with_unit
from doab.report.content.sheet import Labels
from doab.study.words import counted

_NAMED = 5


def decision(plan: Record) -> list[str]:
    """What to build, what it earns, and how reliably."""
    units = Labels.of(plan)
    return [text for say in (_land, _canals, _income, _reliability, _targets) if (text := say(plan, units))]


def proof(plan: Record) -> str:
    gap = plan["gap"]
    how = (
        "the whole programme" if plan["method"] == "direct" else f"decomposition in {counted(plan['rounds'], 'round')}"
    )
    how += ", after a search of the years that may fail" if plan["cost_of_targets"] else ""
    if plan["status"] == "optimal":
        what = "Best operation of the given design" if plan["design_given"] else "Proven optimal"
        state = f"{what}, to a gap of {gap:.0e}" if gap else f"{what}, with no gap"
    else:
        state = "Stopped at a limit, " + (
            f"within {100 * gap:.3g}% of the optimum" if gap is not None else "with no bound"
        )
    return f"{state}; {counted(plan['scenarios'], 'scenario')}; by {how}."


def joined(words: list[str], most: int = _NAMED) -> str:
    words = words if len(words) <= most + 1 else [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def money(value: float, units: Labels) -> str:
    return with_unit(rounded(value), units.money)


def _land(plan: Record, units: Labels) -> str:
    built = sorted((row for row in plan["districts"] if row["area"] > 0), key=lambda row: -row["area"])
    if not built:
        return "The design equips no land." if plan["design_given"] else "Equip no land: no district repays its costs."
    verb = "The design equips" if plan["design_given"] else "Equip"
    total = f"{verb} {number(sum(row['area'] for row in built))} {'acres' if units.area == 'acre' else units.area}"
    parts = [f"{number(row['area'])} in {row['name']}" for row in built]
    text = f"{total} in {built[0]['name']}." if len(built) == 1 else f"{total}: {joined(parts)}."
    if len(built) > _NAMED + 1:
        text = f"{total} in {len(built):,} districts, the most in {joined([row['name'] for row in built[:3]])}."
    unbuilt = [row["name"] for row in plan["districts"] if not row["area"] > 0]
    left = joined(unbuilt) if len(unbuilt) <= _NAMED else f"{len(unbuilt):,} districts"
    return text + (f" {'It leaves' if plan['design_given'] else 'Leave'} {left} unbuilt." if unbuilt else "")


def _canals(plan: Record, units: Labels) -> str:
    sentences = []
    for row in sorted(plan["canals"], key=lambda row: (-bool(row["added_capacity"]), -row["mean_volume"]))[:_NAMED]:
        is_named = row["name"] != f"{row['from']} to {row['to']}"
        canal = row["name"] if is_named else f"the canal from {row['from']} to {row['to']}"
        carries = f"carries {rounded(row['mean_volume'])} {units.volume} a year on average"
        if row["added_capacity"] and not plan["design_given"]:
            verb = "Build {} for" if row["added_capacity"] >= row["capacity"] else "Enlarge {} to"
            sentences.append(f"{verb.replace('{}', canal)} {number(row['capacity'])} {units.flow}; it {carries}.")
        elif row["added_capacity"] == 0 and not row["capacity"] and not plan["design_given"]:
            sentences.append(f"Do not build {canal}.")
        elif row["mean_volume"]:
            sentences.append(f"{canal[0].upper() * (not is_named) or canal[0]}{canal[1:]} {carries}.")
    return " ".join(sentences)


def _income(plan: Record, units: Labels) -> str:
    risk, finance = plan["risk"], plan["finance"]
    text = f"Expect a net income of {money(plan['expected_income'], units)} a year"
    if risk["standard_deviation"] > 1e-9 * abs(plan["expected_income"]):
        text += f", and {money(risk['tail_mean'], units)} on average in the worst {100 * risk['tail']:g}% of years"
    text += "." + (f" The chance of a loss is {percent(risk['chance_of_loss'], 0)}." if risk["chance_of_loss"] else "")
    if finance and finance["investment"]:
        ratio = (
            f" and a benefit-cost ratio of {finance['benefit_cost_ratio']:.2f}" if finance["benefit_cost_ratio"] else ""
        )
        text += (
            f" The investment of {money(finance['investment'], units)} has a net present value of "
            f"{money(finance['net_present_value'], units)}{ratio}."
        )
    return text


def _reliability(plan: Record, _: Labels) -> str:
    grown = sorted(
        (row for row in plan["crops"] if row["reliability"] is not None),
        key=lambda row: (row["reliability"], row["area"]),
    )
    if not grown:
        return ""
    worst, best = (
        f"{percent(row['reliability'], 0)} of years for {row['crop']} in {row['district']}"
        for row in (grown[0], grown[-1])
    )
    if grown[0]["reliability"] == grown[-1]["reliability"]:
        return f"Every crop gets all its water in {percent(grown[0]['reliability'], 0)} of years."
    return (
        f"Crops get all their water in {best}, down to {worst}. "
        f"On average {percent(irrigated_share(plan) or 0, 0)} of the crop area is irrigated."
    )


def irrigated_share(plan: Record) -> float | None:
    area = sum(row["area"] for row in plan["crops"])
    return sum(row["area"] * (row["mean_irrigated_share"] or 0) for row in plan["crops"]) / area if area else None


def _targets(plan: Record, units: Labels) -> str:
    if not plan["targets"]:
        return ""
    if missed := sum(not row["met"] for row in plan["targets"]):
        return f"The design misses {missed} of {counted(len(plan['targets']), 'reliability target')}."
    cost = plan["cost_of_targets"]
    at_most = "" if plan["status"] == "optimal" else "at most "
    return "The reliability targets are met, " + (
        f"at a cost of {at_most}{money(cost, units)} a year." if cost else "at no cost."
    )
