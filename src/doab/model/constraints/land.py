"""Constraints on the design: how a district's area is shared among its crops, and what must be paid to build.

Columns are places in the design vector.
"""

import numpy as np

from doab.arrays import Floats, Indices
from doab.model.basin import Basin, crop_name, design_names
from doab.model.parts import NONE
from doab.model.terms import Rows, Terms
from doab.study.measures.calendar import MONTHS


def design_rows(basin: Basin) -> Rows:
    """The rows on land; S − extension ≤ existing_area; and what holds of the yes-or-no choices even in part."""
    design = basin.layout
    extended = np.arange(len(design.extended))
    on_existing = Rows.of(
        [("existing_area", basin.districts.names[district]) for district in design.extended],
        Terms.of(extended, design.area[design.extended], 1.0),
        Terms.of(extended, design.extension, -1.0),
        rhs=basin.districts.existing_area[design.extended],
    )
    return Rows.stack(land_rows(basin), on_existing, *_rows_on_choices(basin))


def _rows_on_choices(basin: Basin) -> list[Rows]:
    """least × built − added ≤ 0, and Σ built ≤ 1 over the choices that have the same `one_of`."""
    design = basin.layout
    if not len(design.built):
        return []
    names = design_names(basin) if design.least.any() else []
    sized, labelled = np.flatnonzero(design.least > 0), np.flatnonzero(design.one_of != NONE)
    labels, row = np.unique(design.one_of[labelled], return_inverse=True)
    return [
        Rows.of(
            [("least_if_built", *names[design.built[choice]][1:]) for choice in sized],
            Terms.of(np.arange(len(sized)), design.built[sized], design.least[sized]),
            Terms.of_columns(design.addition[sized], -1.0),
        ),
        Rows.of([("one_of", str(label + 1)) for label in labels], Terms.of(row, design.built[labelled], 1.0), rhs=1.0),
    ]


def land_rows(basin: Basin) -> Rows:
    """Where the plan chooses shares: Σ A = intensity × S, min_share × S ≤ A ≤ max_share × S, and the seasons."""
    design = basin.layout
    crops, districts = basin.crops, basin.districts
    totalled = design.chosen[np.isfinite(districts.intensity[crops.district[design.chosen]])]
    choosing, row = np.unique(crops.district[totalled], return_inverse=True)
    parts = [
        Rows.of(
            [("land", districts.names[district]) for district in choosing],
            Terms.of(row, design.land[totalled], 1.0),
            Terms.of(np.arange(len(choosing)), choosing, -share_to_choose(basin)[choosing]),
            equal=True,
        )
    ]
    for word, share, sign in (("min_share", crops.min_share, -1.0), ("max_share", crops.max_share, 1.0)):
        bounded = design.chosen[np.isfinite(share[design.chosen]) & ((share[design.chosen] > 0) | (sign > 0))]
        rows = np.arange(len(bounded))
        parts.append(
            Rows.of(
                [(word, *crop_name(basin, crop)) for crop in bounded],
                Terms.of(rows, design.land[bounded], sign),
                Terms.of(rows, crops.district[bounded], -sign * share[bounded]),
            )
        )
    seasonal = sorted(set(crops.district[design.chosen[crops.holds[design.chosen].any(axis=1)]].tolist()))
    return Rows.stack(*parts, *(_season_rows(basin, district) for district in seasonal))


def share_to_choose(basin: Basin) -> Floats:
    """What the fixed shares leave of each district's intensity."""
    fixed = np.bincount(basin.crops.district, np.nan_to_num(basin.crops.share), len(basin.districts.names))
    return np.maximum(basin.districts.intensity - fixed, 0.0)


def _season_rows(basin: Basin, district: int) -> Rows:
    """In each month: Σ A of the crops that hold the land ≤ S. Months with the same crops share one row."""
    design = basin.layout
    crops = basin.crops
    own = np.arange(len(crops.names))[crops.by_district[district]]
    is_chosen = np.isnan(crops.share[own])
    months: Indices = np.sort(np.unique(crops.holds[own], axis=1, return_index=True)[1])
    months = months[crops.holds[own[is_chosen]][:, months].any(axis=0)]
    holds, rows = crops.holds[own][:, months].astype(float), np.arange(len(months))
    # Shares as typed may overfill a month by rounding, which must not force the district's area to zero.
    least = crops.min_share[own[is_chosen]] @ holds[is_chosen]
    room = np.maximum(1 - crops.share[own[~is_chosen]] @ holds[~is_chosen], least)
    return Rows.of(
        [("season", basin.districts.names[district], MONTHS[month]) for month in months],
        Terms.of(rows, design.land[own[is_chosen], None], holds[is_chosen]),
        Terms.of(rows, district, -room),
    )


def choice_rows(basin: Basin) -> Rows:
    """size − (greatest − free) × built ≤ free: nothing is added to what is free of it unless it is built."""
    design = basin.layout
    undecided = np.flatnonzero(design.lower[design.built] < design.upper[design.built])
    addition, built, free = design.addition[undecided], design.built[undecided], design.free[undecided]
    rows, names = np.arange(len(undecided)), design_names(basin) if len(undecided) else []
    return Rows.of(
        [("only_if_built", *names[place][1:]) for place in built],
        Terms.of(rows, addition, 1.0),
        Terms.of(rows, built, free - design.greatest[undecided]),
        rhs=free,
    )
