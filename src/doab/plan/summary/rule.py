"""The operating rule, by class of year."""

import numpy as np

from doab.arrays import Floats
from doab.plan.records.tables import YearClass
from doab.plan.summary.arrays import Summary

YEAR_CLASSES = {"very dry": 0.1, "dry": 0.25, "below normal": 0.5, "above normal": 0.75, "wet": 1.0}
"""Each class of year, and the share of years that are in it or drier."""


def rule_rows(summary: Summary, limits: Floats) -> list[YearClass]:
    """For each class of year that has any: its flow, what is irrigated, and what is moved."""
    sums, scales, periods = summary.tally.sums, summary.scales, summary.basin.periods
    rows: list[YearClass] = []
    for index, name in enumerate(YEAR_CLASSES):
        if (chance := sums["probability"][index]) > 0:
            fraction = np.minimum(sums["fraction"][:, index] / chance, 1).tolist()
            sent = [dict(zip(periods, its, strict=True)) for its in sums["sent"][:, :, index] / chance * scales.volume]
            irrigated: dict[str, dict[str, float]] = {}
            for planting, crop in summary.crops:
                if summary.crop_area[crop] > 0:
                    irrigated.setdefault(planting.district, {})[planting.crop] = fraction[crop]
            row = YearClass(
                name=name,
                probability=chance,
                least_flow=float(f"{limits[index - 1] * scales.volume:.8g}") if rows else 0.0,
                mean_flow=sums["wetness"][index] / chance * scales.volume,
                mean_income=sums["income"][:, index].sum() / chance * scales.money,
                irrigated_share=irrigated,
                sent={
                    canal.name: sent[summary.basin.works.place(canal.kind, canal.name)]
                    for canal in summary.study.canals
                },
            )
            rows.append(row)
    return rows
