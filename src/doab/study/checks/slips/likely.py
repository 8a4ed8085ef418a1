"""All the warnings of likely slips."""

from collections.abc import Iterator

from doab.study.checks.slips import costs, idle, rivers, seasons, units
from doab.study.parts import Parts

MOST_OF_A_KIND = 8
_CHECKS = (
    *(units.other_system, units.norms, units.demand_against_flow, units.reserves, units.needs, units.lakes),
    *(rivers.nested_gauges, rivers.shrinking_rivers, rivers.returns, rivers.stepped_over_years),
    *(seasons.double_booked_land, seasons.across_the_years_end, seasons.water_out_of_season),
    *(costs.missing_prices, costs.empty_yields, costs.extreme_budgets, costs.responses),
    *(costs.extreme_costs, costs.cheap_shortages),
    *(idle.ungrown_crops, idle.unfed_places, idle.keys_with_no_effect, idle.free_works),
)


def likely_slips(study: Parts) -> Iterator[str]:
    for check in _CHECKS:
        found = list(dict.fromkeys(check(study)))
        if len(found) > MOST_OF_A_KIND:
            found[MOST_OF_A_KIND - 1] += f" There are {len(found) - MOST_OF_A_KIND:,} more warnings of this kind."
        yield from found[:MOST_OF_A_KIND]
