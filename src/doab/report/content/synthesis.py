"""Tables of flows that were made: synthetic years beside their record, and joint tables."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

from doab.report.content.digits import number
from doab.report.content.sheet import Column, Sheet

if TYPE_CHECKING:
    import pandas as pd


def comparison_sheets(rows: list[dict[str, Any]], years: int, volume: str) -> list[Sheet]:
    whole = rows[-1]["period"] if not any(row["period"] == "whole year" for row in rows) else "whole year"
    by_place: dict[tuple[str, str], dict[str, Any]] = defaultdict(dict)
    for row in rows:
        if row["other"] is None:
            by_place[row["river"], row["period"]] |= {
                f"{row['statistic']} {side}": row[side] for side in ("record", "synthetic")
            }
    columns = [Column("river", "River"), Column("period", "Period")]
    for statistic, unit in (("mean", volume), ("Cv", ""), ("Cs", ""), ("Q90", volume)):
        columns += [
            Column(f"{statistic} {side}", f"{statistic[0].upper()}{statistic[1:]}, {side}", "number", unit)
            for side in ("record", "synthetic")
        ]
    places = [
        {key: round(value, 2) if key[0] == "C" and value else value for key, value in its.items()}
        | {"river": river, "period": period}
        for (river, period), its in by_place.items()
    ]
    ties = [
        row | {side: row[side] and round(row[side], 2) for side in ("record", "synthetic")}
        for row in rows
        if row["other"] and row["period"] == whole
    ]
    pairs = [
        Column("river", "River"),
        Column("other", "With"),
        Column("record", "Record", "number"),
        Column("synthetic", "Synthetic", "number"),
    ]
    return [
        Sheet(
            "distribution",
            f"The record beside {years:,} synthetic years",
            columns,
            places,
            "Q90 is the flow that is reached in 90% of years.",
        ),
        Sheet("correlation", "Correlation of yearly flows", pairs, ties),
    ]


def joint_sheet(table: "pd.DataFrame") -> Sheet:
    columns = [
        Column("volume", str(table.index.name), "number"),
        *(Column(str(i), number(float(volume)), "share") for i, volume in enumerate(table.columns.tolist())),
    ]
    rows = [
        {"volume": volume} | {str(i): cell for i, cell in enumerate(cells)}
        for volume, cells in zip(table.index.tolist(), table.to_numpy().tolist(), strict=True)
    ]
    return Sheet("joint", f"Probabilities, with the flows of {table.columns.name} across", columns, rows)
