"""A plan's design, as a table to edit and give to `evaluate`."""

from typing import Any

from doab.plan.records.fields import Unit
from doab.plan.records.plan import PlanRecord
from doab.plan.records.tables import WORKS_ROWS
from doab.report.content.sheet import Column, Sheet


def design_sheet(plan: PlanRecord) -> Sheet:
    """Its headers carry their units. Crops have shares, so that they follow an area that is edited."""
    units = plan.units
    area, share = Column(f"area [{units.area}]", "Area", "number", units.area), Column("share", "Share", "share")
    sizes = {
        Unit.FLOW: Column(f"capacity [{units.flow}]", "Capacity", "number", units.flow),
        Unit.VOLUME: Column(f"storage [{units.volume}]", "Storage", "number", units.volume),
    }
    rows: list[dict[str, Any]] = [{"district": row.name, area.key: row.area} for row in plan.districts]
    rows += [
        {"district": row.district, "crop": row.crop, "share": row.share} for row in plan.crops if row.share is not None
    ]
    built = [row for row in plan.works if row.capacity is not None]
    rows += [{row.kind: row.name, sizes[row.capacity_unit()].key: row.capacity} for row in built]
    # A line that starts with # would be read as a comment.
    rows = [{key: f"'{its}" if str(its).startswith("#") else its for key, its in row.items()} for row in rows]
    names = [Column(key, key.capitalize()) for key in ("district", "crop", *(kind.kind for kind in WORKS_ROWS))]
    used = {key for row in rows for key in row} or {"district", area.key}
    columns = [column for column in (*names, area, share, *sizes.values()) if column.key in used]
    return Sheet("design", "The design", columns, rows, "A capacity is in all, not what is added.")
