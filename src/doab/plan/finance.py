"""A plan's finance, from its typed tables."""

from collections.abc import Sequence

from doab.plan.records.plan import Finance, Income
from doab.plan.records.tables import DistrictRow, WorksRow
from doab.study.study import Study, works


def finance_of(
    study: Study, income: Income, districts: Sequence[DistrictRow], built: Sequence[WorksRow]
) -> Finance | None:
    """Benefits are the change in farm income; costs are those of building, running and supplying the scheme."""
    if study.finance is None:
        return None
    areas = [(district, row.area) for district, row in zip(study.districts, districts, strict=True)]
    added = [(its, row.added_capacity or 0) for its, row in zip(works(study), built, strict=True)]
    investment = sum((district.build_cost or 0) * area for district, area in areas)
    investment += sum((its.build_cost or 0) * capacity for its, capacity in added)
    forgone = sum(district.forgone_income * area for district, area in areas)
    benefits = income.crops + income.surplus_and_shortage - forgone
    costs = -income.fixed_costs - income.water - forgone
    return Finance(
        rate=study.finance.rate,
        years=study.finance.years,
        investment=investment,
        net_present_value=sum(vars(income).values()) / study.finance.annuity,
        benefit_cost_ratio=benefits / costs if costs > 1e-9 * abs(benefits) else None,
    )
