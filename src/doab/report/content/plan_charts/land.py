"""Charts of the areas and their reliability."""

from doab.plan.record import Record
from doab.report.content.chart import (
    BAR,
    BLUE,
    GREEN,
    MOST_BARS,
    PALE,
    SKY,
    VERMILION,
    Chart,
    Spec,
    amount,
    category,
    chart,
    colours,
    layer,
    share,
    tips,
)
from doab.report.content.sheet import Labels


def area_chart(plan: Record, units: Labels) -> Chart:
    districts = plan["districts"]
    is_many = len(districts) > MOST_BARS
    districts = sorted(districts, key=lambda row: (-row["area"], -(row["max_area"] or 0))) if is_many else districts
    # A max_area that stands for no limit would flatten every other bar.
    most = 20 * max(row["area"] for row in districts) or float("inf")
    rows = [
        {
            "district": row["name"],
            "what": what,
            "area": min(row[key], most),
            "chosen": row["area"],
            "available": row["max_area"],
        }
        for what, key in (("Available", "max_area"), ("Equipped", "area"))
        for row in districts
        if row[key] is not None
    ]
    area, names = amount("area", "Area", units.area, stack=None), [row["name"] for row in districts]
    axis = category(
        "district",
        f"The {len(districts)} districts, by area equipped" if is_many else None,
        sort=names if not is_many else None,
    )
    places = (
        {"x": axis | {"axis": {"labels": False}, "scale": {"domain": names}}, "y": area}
        if is_many
        else {"x": area, "y": axis | {"sort": None, "scale": {"domain": names}}}
    )
    tooltip = tips(district="District", chosen=f"Equipped ({units.area})", available=f"Available ({units.area})")
    bars = layer("bar", **places, color=colours("what", {"Equipped": GREEN, "Available": PALE}), tooltip=tooltip)
    return chart("Area equipped beside area available", rows, [bars], 240 if is_many else BAR, per_bar=not is_many)


def reliability_charts(plan: Record) -> list[Chart]:
    targets = {(row["district"], row["crop"]): row["target"] for row in plan["targets"]}
    crops = [row for row in plan["crops"] if row["reliability"] is not None]
    counts = {row["name"]: sum(crop["district"] == row["name"] for crop in crops) for row in plan["districts"]}
    together = [
        {"district": row["name"], "crop": None, "reliability": row["reliability"]}
        for row in plan["districts"]
        if counts[row["name"]] > 1 or (counts[row["name"]] and (row["name"], None) in targets)
    ]
    order = {row["name"]: index for index, row in enumerate(plan["districts"])}
    rows = [
        {
            "district": row["district"],
            "crop": row["crop"] or "all crops together",
            "reliability": row["reliability"],
            "target": targets.get((row["district"], row["crop"])),
        }
        | {
            "label": f"{row['district']}: {row['crop'] or 'all together'}",
            "what": "One crop" if row["crop"] else "All at once",
        }
        for row in sorted([*crops, *together], key=lambda row: order[row["district"]])
    ]
    if not rows:
        return []
    is_many = len(rows) > MOST_BARS + 10
    x, y = share("reliability", "Years with full irrigation (%)"), category("crop" if is_many else "label")
    palette = {"One crop": BLUE, "All at once": SKY} | ({"Target": VERMILION} if targets else {})
    tooltip = tips(district="District", crop="Crop", reliability="Reliability %")
    mark: str | Spec = {"type": "circle", "size": 60, "opacity": 0.55} if is_many else "bar"
    layers = [layer(mark, x=x, y=y, color=colours("what", palette), tooltip=tooltip)]
    if targets:
        tick = layer(
            {"type": "tick", "color": VERMILION, "thickness": 3, "size": 22, "opacity": 1},
            x=x | {"field": "target"},
            y=y,
            tooltip=tips(district="District", crop="Crop", target="Target %"),
        )
        layers.append(tick | {"transform": [{"filter": "isValid(datum.target)"}]})
    return [
        chart(
            "Reliability" + (": a dot for each district" if is_many else " by district and crop"),
            rows,
            layers,
            BAR,
            per_bar=True,
        )
    ]
