"""A plan in plain words."""

from doab.plan.records.fields import Labels
from doab.plan.records.plan import PlanRecord
from doab.report.content.digits import number, percent, rounded, with_unit
from doab.study.words import counted

_NAMED = 5


def decision(plan: PlanRecord) -> list[str]:
    """What to build, what it earns, and how reliably."""
    units = plan.units
    return [text for say in (_land, _works, _income, _reliability, _targets) if (text := say(plan, units))]


def proof(plan: PlanRecord) -> str:
    gap = plan.gap
    how = "the whole programme" if plan.method == "direct" else f"decomposition in {counted(plan.rounds, 'round')}"
    how += ", after a search of the years that may fail" if plan.cost_of_targets else ""
    if plan.status == "optimal" and _is_near(plan):
        state = f"Proven to be within {100 * (gap or 0):.3g}% of the optimum, which is as near as was asked"
    elif plan.status == "optimal":
        what = "Best operation of the given design" if plan.design_given else "Proven optimal"
        state = f"{what}, to a gap of {gap:.0e}" if gap else f"{what}, with no gap"
    else:
        state = "Stopped at a limit, " + (
            f"within {100 * gap:.3g}% of the optimum" if gap is not None else "with no bound"
        )
    return f"{state}; {counted(plan.scenarios, 'scenario')}; by {how}."


def joined(words: list[str], most: int = _NAMED) -> str:
    words = words if len(words) <= most + 1 else [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def money(value: float, units: Labels) -> str:
    return with_unit(rounded(value), units.money)


def _land(plan: PlanRecord, units: Labels) -> str:
    built = sorted((row for row in plan.districts if row.area > 0), key=lambda row: -row.area)
    if not built:
        return "The design equips no land." if plan.design_given else "Equip no land: no district repays its costs."
    verb = "The design equips" if plan.design_given else "Equip"
    total = f"{verb} {number(sum(row.area for row in built))} {'acres' if units.area == 'acre' else units.area}"
    parts = [f"{number(row.area)} in {row.name}" for row in built]
    text = f"{total} in {built[0].name}." if len(built) == 1 else f"{total}: {joined(parts)}."
    if len(built) > _NAMED + 1:
        text = f"{total} in {len(built):,} districts, the most in {joined([row.name for row in built[:3]])}."
    unbuilt = [row.name for row in plan.districts if not row.area > 0]
    left = joined(unbuilt) if len(unbuilt) <= _NAMED else f"{len(unbuilt):,} districts"
    return text + (f" {'It leaves' if plan.design_given else 'Leave'} {left} unbuilt." if unbuilt else "")


def _works(plan: PlanRecord, units: Labels) -> str:
    """What is to be built comes first, and then what moves most water."""
    sentences = []
    for row in sorted(plan.works, key=lambda row: (not row.added_capacity, -row.duty[1]))[:_NAMED]:
        name, (verb, volume), capacity = row.own_name or row.description, row.duty, row.capacity or 0
        duty = f"{verb} {rounded(volume)} {units.volume} a year on average"
        if row.added_capacity and not plan.design_given:
            build = f"Build {name} for" if row.added_capacity >= capacity else f"Enlarge {name} to"
            sentences.append(f"{build} {number(capacity)} {units.of(row.capacity_unit())}; it {duty}.")
        elif row.added_capacity == 0 and not capacity and not plan.design_given:
            sentences.append(f"Do not build {name}.")
        elif volume:
            subject = row.own_name or name[0].upper() + name[1:]
            sentences.append(f"{subject} {duty}.")
    return " ".join(sentences)


def _income(plan: PlanRecord, units: Labels) -> str:
    risk, finance = plan.risk, plan.finance
    text = f"Expect a net income of {money(plan.expected_income, units)} a year"
    if risk.standard_deviation > 1e-9 * abs(plan.expected_income):
        text += f", and {money(risk.tail_mean, units)} on average in the worst {100 * risk.tail:g}% of years"
    text += "." + (f" The chance of a loss is {percent(risk.chance_of_loss, 0)}." if risk.chance_of_loss else "")
    if finance and finance.investment:
        ratio = f" and a benefit-cost ratio of {finance.benefit_cost_ratio:.2f}" if finance.benefit_cost_ratio else ""
        text += (
            f" The investment of {money(finance.investment, units)} has a net present value of "
            f"{money(finance.net_present_value, units)}{ratio}."
        )
    return text


def _reliability(plan: PlanRecord, _: Labels) -> str:
    grown = [(row.reliability, row) for row in plan.crops if row.reliability is not None]
    grown.sort(key=lambda pair: (pair[0], pair[1].area))
    if not grown:
        return ""
    worst, best = (
        f"{percent(share, 0)} of years for {row.crop} in {row.district}" for share, row in (grown[0], grown[-1])
    )
    if grown[0][0] == grown[-1][0]:
        return f"Every crop gets all its water in {percent(grown[0][0], 0)} of years."
    return (
        f"Crops get all their water in {best}, down to {worst}. "
        f"On average {percent(irrigated_share(plan) or 0, 0)} of the crop area is irrigated."
    )


def irrigated_share(plan: PlanRecord) -> float | None:
    area = sum(row.area for row in plan.crops)
    return sum(row.area * (row.mean_irrigated_share or 0) for row in plan.crops) / area if area else None


def _is_near(plan: PlanRecord) -> bool:
    """Whether the gap is more than rounding."""
    return (plan.gap or 0.0) > 1e-6


def _targets(plan: PlanRecord, units: Labels) -> str:
    if not plan.targets:
        return ""
    if missed := sum(not row.met for row in plan.targets):
        return f"The design misses {missed} of {counted(len(plan.targets), 'reliability target')}."
    cost = plan.cost_of_targets
    at_most = "" if plan.status == "optimal" and not _is_near(plan) else "at most "
    return "The reliability targets are met, " + (
        f"at a cost of {at_most}{money(cost, units)} a year." if cost else "at no cost."
    )
