"""Water that is counted twice, or not at all: nested gauges, returns, and years that storage steps over."""

from collections.abc import Iterator

import numpy as np

from doab.study.gauges import own_inflows
from doab.study.network import mean_flows, reached
from doab.study.parts import Parts, carries_over, origin_of
from doab.study.words import figure, listed

NEARLY_ALWAYS = 0.9
LEAST_SHARE_PASSED_ON = 2 / 3
_SAMPLED_YEARS = 1000


def nested_gauges(study: Parts) -> Iterator[str]:
    cumulative = origin_of(study).cumulative
    below = {river.name: river.flows_into for river in study.rivers}
    if cumulative and len(below) > 1 and not any(below.values()):
        yield (
            "flows.cumulative says that a column includes the rivers above it, but no river has flows_into, so "
            f"{listed(below)} count as separate water. Give each upper river its flows_into, or remove the setting."
        )
    if cumulative is not None or not any(below.values()):
        return
    sample = study.flows.natural[:: len(study.flows) // _SAMPLED_YEARS + 1]
    inflows = zip(study.rivers, own_inflows(study.rivers, sample).swapaxes(0, 1), strict=True)
    columns = {river.name: inflow for river, inflow in inflows if river.flow_factor}
    nested = []
    for upper, flows in columns.items():
        lower = below[upper]
        while lower and lower not in columns:
            lower = below[lower]
        if lower and (running := flows > 0).any():
            is_larger = columns[lower][running] >= flows[running] * (1 - 1e-9)
            nested += [f"{lower} has at least the flow of {upper}"] * bool(is_larger.mean() >= NEARLY_ALWAYS)
    if nested:
        yield (
            f"{listed(nested, 3)} in nearly every period, as on one river, yet the columns are added up. "
            "Set flows.cumulative = true if a column includes the rivers above it, or false if it does not."
        )


def shrinking_rivers(study: Parts) -> Iterator[str]:
    if not origin_of(study).cumulative:
        return
    mean = mean_flows(study)
    inflows = own_inflows(study.rivers, mean).sum(axis=1)
    for river, flow, own in zip(study.rivers, mean.sum(axis=1), inflows, strict=True):
        if flow < LEAST_SHARE_PASSED_ON * (flow - own):
            above = listed(other.name for other in study.rivers if other.flows_into == river.name)
            yield (
                f"{river.name}: its mean flow of {figure(flow)} {study.units.volume} is far below the "
                f"{figure(flow - own)} that come from {above}, yet flows.cumulative says that it includes them. Set "
                "that to false if each column is a reach's own inflow. Else check flows_into, or give the reach "
                "above its loss."
            )


def returns(study: Parts) -> Iterator[str]:
    for district in study.districts:
        efficiency, returned = district.efficiency, district.return_share
        if efficiency < 0.1:
            yield f"{district.name}: an efficiency of {efficiency:g} loses nearly all the water. For 60%, write 0.6."
        if efficiency < 1 and efficiency + returned > 1 + 1e-9:
            yield (
                f"{district.name}: with an efficiency of {efficiency:g} only {1 - efficiency:g} of the water is left, "
                f"but return_share is {returned:g}. It is a share of all that is delivered: lower it to "
                f"{1 - efficiency:g} or less."
            )
    downstream = {river.name: [river.flows_into] for river in study.rivers if river.flows_into}
    for user in (*study.districts, *study.towns):
        is_elsewhere = user.return_share and user.returns_to != user.river
        if is_elsewhere and user.returns_to and user.river in reached(downstream, [user.returns_to]):
            yield (
                f"{user.name}: returns_to is {user.returns_to}, above its own intake on {user.river}, so it can draw "
                "the same water again. Leave returns_to out, or name a river below."
            )


def stepped_over_years(study: Parts) -> Iterator[str]:
    carrying = [reservoir.name for reservoir in study.reservoirs if carries_over(study, reservoir)]
    years = study.flows.names
    if carrying and years.dtype.kind in "iu" and len(breaks := np.flatnonzero(np.diff(years) > 1)):
        gaps = zip((years[breaks] + 1).tolist(), (years[breaks + 1] - 1).tolist(), strict=True)
        missing = listed(f"{first} to {last}" if last > first else first for first, last in gaps)
        yield (
            f"The record lacks {missing}, so the storage of {listed(carrying)} passes straight from the year before "
            "to the year after, and a drought there is missed. Complete the record, or set flows.fill_gaps."
        )
