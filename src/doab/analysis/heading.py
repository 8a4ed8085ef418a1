"""What the records of all analyses share."""

from doab.plan.record import PLAN_FORMAT, Record
from doab.study.study import Study
from doab.version import __version__


def heading(study: Study, kind: str) -> Record:
    return {
        "format": PLAN_FORMAT,
        "version": __version__,
        "kind": kind,
        "name": study.name,
        "units": study.units.model_dump(),
        "scenarios": len(study.flows),
        "risk_weight": study.risk.weight,
    }


def design_of(plan: Record) -> Record:
    """A plan in brief."""
    return {
        "expected_income": plan["expected_income"],
        "objective": plan["objective"],
        "districts": [{key: row[key] for key in ("name", "area", "reliability")} for row in plan["districts"]],
        "canals": [
            {key: row[key] for key in ("name", "capacity")}
            for row in plan["canals"]
            if row["added_capacity"] is not None
        ],
    }
