"""The diagram of the basin: rivers down the middle, their districts to the right, transfers to the left."""

from dataclasses import dataclass, replace
from html import escape
from typing import Any

from doab.plan.records.fields import Labels
from doab.plan.records.plan import PlanRecord
from doab.plan.records.tables import CanalRow, DistrictRow, RiverRow
from doab.report.content.chart import BLUE, FONT, GREEN, GREY, INK, ORANGE, PALE, Chart
from doab.report.content.digits import number, rounded

_WIDTH, _HEIGHT, _PITCH, _GAP = 200, 46, 58, 26
_LINK = 170
"""The room between a river and its districts."""
_MOST_DISTRICTS, _MOST_RIVERS, _MOST_LABELS = 5, 30, 8


@dataclass(frozen=True)
class _Box:
    x: float
    y: float


def basin_diagram(plan: PlanRecord) -> Chart:
    units, rivers = plan.units, _downstream(plan.rivers)[:_MOST_RIVERS]
    names = {river.name for river in rivers}
    canals = [canal for canal in plan.canals if canal.source in names]
    transfers = [canal for canal in canals if canal.destination in names]
    left = 220 if transfers else 44
    heads = {canal.destination: canal.source for canal in reversed(canals)}
    boxes: dict[str, _Box] = {}
    nodes, links, y = [], [], 10.0
    for river in rivers:
        own = [row for row in plan.districts if (row.river or heads.get(row.name, rivers[0].name)) == river.name]
        own = _grouped(own, set(heads), river.name)
        here = boxes[river.name] = _Box(left, y + max(len(own) - 1, 0) * _PITCH / 2)
        nodes.append(_node(here, river.name, f"{rounded(river.mean_flow)} {units.yearly_volume}", BLUE, "#e4f1fa"))
        for place, district in enumerate(own):
            there = _Box(left + _WIDTH + _LINK, y + place * _PITCH)
            boxes.setdefault(district.name, there)
            nodes.append(_district(there, district, units))
            if district.river:
                by_canal = sum(canal.mean_delivered for canal in canals if canal.destination == district.name)
                drawn = max(district.mean_delivered - by_canal, 0)
                shift = 0.1 if heads.get(district.name) in boxes else 0.0
                links.append(_across(here, there, drawn, BLUE, f"Drawn by {district.name}", units, shift))
        y += max(len(own), 1) * _PITCH + _GAP
    for river in rivers:
        if river.flows_into in boxes:
            links.append(_down(boxes[river.name], boxes[river.flows_into], [boxes[name] for name in names]))
    feeders = [canal for canal in canals if canal.destination in boxes and canal.destination not in names]
    for canal in feeders:
        rivals = [other for other in feeders if other.destination == canal.destination]
        has_river = any(row.name == canal.destination and row.river for row in plan.districts)
        head, end = boxes[canal.source], boxes[canal.destination]
        shift = (rivals.index(canal) + has_river) * (14 if head.y >= end.y else -14)
        links.append(_across(head, end, canal.mean_volume, ORANGE, canal.name, units, shift, named=True))
    links += _transfers(transfers, boxes, units)
    width, height = left + 2 * _WIDTH + _LINK + 10, y + 14
    more = f" {len(plan.rivers) - len(rivers)} more rivers are not drawn." if len(plan.rivers) > len(rivers) else ""
    legend = f"Blue: rivers and what is drawn from them. Orange: canals. Means in {units.yearly_volume}.{more}"
    key = _text(width - 10, height - 10, legend, GREY, "end", 200)
    heads_svg = "".join(
        (
            f'<marker id="to-{c[1:]}" viewBox="0 0 10 10" refX="9" refY="5" markerWidth="9" markerHeight="9" '
            f'markerUnits="userSpaceOnUse" orient="auto"><path d="M0 0L10 5L0 10z" fill="{c}"/></marker>'
        )
        for c in (BLUE, ORANGE)
    )
    frame = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height:g}" width="{width}" role="img" '
        f'aria-label="Diagram of the basin" font-family="{FONT}" font-size="12">'
    )
    return Chart("The basin", None, f"{frame}<defs>{heads_svg}</defs>{''.join(links)}{''.join(nodes)}{key}</svg>")


def _downstream(rivers: list[RiverRow]) -> list[RiverRow]:
    """Each river straight after the rivers above it."""
    above: dict[str | None, list[RiverRow]] = {}
    for river in rivers:
        above.setdefault(river.flows_into, []).append(river)
    order, waiting = [], list(above.get(None, []))
    while waiting:
        order.append(waiting.pop())
        waiting += above.get(order[-1].name, [])
    return order[::-1]


def _grouped(districts: list[DistrictRow], fed: set[str], river: str) -> list[DistrictRow]:
    """The largest districts by name, and the rest as one."""
    if len(districts) <= _MOST_DISTRICTS + 1:
        return districts
    ranked = sorted(districts, key=lambda row: (row.name not in fed, -row.area))
    rest = ranked[_MOST_DISTRICTS - 1 :]
    sums: dict[str, Any] = {
        key: sum(getattr(row, key) or 0 for row in rest) for key in ("area", "max_area", "mean_delivered")
    }
    return [*ranked[: _MOST_DISTRICTS - 1], replace(rest[0], name=f"{len(rest)} more districts", river=river, **sums)]


def _district(box: _Box, district: DistrictRow, units: Labels) -> str:
    area, most = district.area, district.max_area
    if not area:
        return _node(box, district.name, "not built", PALE, "white")
    size = f"{number(area)} of {number(most)}" if most and most > area else number(area)
    return _node(box, district.name, f"{size} {units.area}", GREEN, "#e3f5ef")


def _node(box: _Box, name: str, detail: str, stroke: str, fill: str) -> str:
    frame = (
        f'<rect x="{box.x}" y="{box.y}" width="{_WIDTH}" height="{_HEIGHT}" rx="6" fill="{fill}" stroke="{stroke}"/>'
    )
    label = f'<g font-size="13" font-weight="600">{_text(box.x + 12, box.y + 19, name, INK, "start", 23)}</g>'
    return (
        f"<g><title>{_plain(name)}: "
        f"{_plain(detail)}</title>{frame}{label}{_text(box.x + 12, box.y + 36, detail, GREY, 'start', 30)}</g>"
    )


def _across(
    start: _Box, end: _Box, volume: float, colour: str, name: str, units: Labels, shift: float, *, named: bool = False
) -> str:
    x1, y1, x2, y2 = (start.x + _WIDTH, start.y + _HEIGHT / 2, end.x, end.y + _HEIGHT / 2 + max(-18, min(shift, 18)))
    if named and abs(y2 - y1) > 20:
        y1 += 14 if y2 > y1 else -14
    tip = f"{name}: {number(volume)} {units.yearly_volume}"
    path = _arrow(f"M{x1} {y1}C{x1 + 60} {y1} {x1 + 40} {y2} {x1 + 100} {y2}H{x2}", colour, volume, tip)
    label = f"{name} {number(volume)}" if named and len(name) < 10 else number(volume)
    return path + (
        _text(x2 - 12, y2 + (14 if shift > 0 else -5), label, "#8a5f00" if named else GREY, "end") if volume else ""
    )


def _down(start: _Box, end: _Box, rivers: list[_Box]) -> str:
    if not any(start.y < box.y < end.y for box in rivers):
        return _arrow(f"M{start.x + _WIDTH / 2} {start.y + _HEIGHT}V{end.y}", BLUE, 1, "Flows into")
    around = f"C{start.x - 36} {start.y + _HEIGHT} {end.x - 36} {end.y} {end.x} {end.y + 6}"
    return _arrow(f"M{start.x} {start.y + _HEIGHT - 6}{around}", BLUE, 1, "Flows into")


def _transfers(canals: list[CanalRow], boxes: dict[str, _Box], units: Labels) -> list[str]:
    """Arcs, the shorter inside the longer, with their labels beyond them all."""
    parts, taken = [], list[float]()
    canals = sorted(canals, key=lambda canal: abs(boxes[canal.source].y - boxes[canal.destination].y))
    for lane, canal in enumerate(canals):
        start, end = boxes[canal.source], boxes[canal.destination]
        reach = 30 + 50 * (lane + 1) / len(canals)
        spread = (24 * (lane + 0.5) / len(canals) - 12) * (1 if start.y < end.y else -1)
        y1, y2 = start.y + _HEIGHT / 2 - spread, end.y + _HEIGHT / 2 + spread
        size = f", capacity {number(canal.capacity)} {units.flow}" if canal.capacity is not None else ""
        tip = f"{canal.name}: {number(canal.mean_volume)} {units.yearly_volume}{size}"
        path = f"M{start.x} {y1}C{start.x - reach} {y1} {end.x - reach} {y2} {end.x} {y2}"
        parts.append(_arrow(path, ORANGE, canal.mean_volume, tip))
        if len(canals) <= _MOST_LABELS:
            alongside = sum({its.source, its.destination} == {canal.source, canal.destination} for its in canals)
            y = (y1 + y2) / 2 - (18 if alongside > 1 else 0)
            while any(abs(y - other) < 36 for other in taken):
                y += 6
            taken.append(y)
            detail = number(canal.mean_volume) + (f" ({number(canal.capacity)} {units.flow})" if canal.capacity else "")
            parts += [
                _text(start.x - 68, y - 3, canal.name, INK, "end", 23),
                _text(start.x - 68, y + 12, f"{'↓' if y2 > y1 else '↑'} {detail}", "#8a5f00", "end", 26),
            ]
    return parts


def _arrow(path: str, colour: str, volume: float, tip: str) -> str:
    style = 'stroke-width="2"' if volume else 'stroke-width="1" stroke-dasharray="4 4"'
    return (
        f'<path d="{path}" fill="none" stroke="{colour}" {style} '
        f'marker-end="url(#to-{colour[1:]})"><title>{_plain(tip)}</title></path>'
    )


def _text(x: float, y: float, text: str, colour: str, anchor: str, most: int = 30) -> str:
    return (
        f'<text x="{x:g}" y="{y:g}" fill="{colour}" '
        f'text-anchor="{anchor}">{_plain(text if len(text) <= most else text[: most - 1] + "…")}</text>'
    )


def _plain(text: str) -> str:
    return escape("".join(character if character.isprintable() else " " for character in text))
