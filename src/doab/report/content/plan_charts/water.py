"""Charts of flow, need and what water is worth."""

from doab.plan.record import Record
from doab.report.content.chart import (
    BAR,
    BLUE,
    GREY,
    INK,
    SKY,
    VERMILION,
    Chart,
    amount,
    category,
    chart,
    colours,
    layer,
    tips,
)
from doab.report.content.sheet import Labels

MOST_PANELS = 12


def season_charts(plan: Record, units: Labels) -> list[Chart]:
    rivers = (
        sorted(plan["rivers"], key=lambda row: -row["mean_withdrawal"])[:MOST_PANELS]
        if len(plan["rivers"]) > MOST_PANELS
        else plan["rivers"]
    )
    series = {"flow": "Mean flow", "reserve": "Reserve", "need": "Full need", "withdrawal": "Withdrawn"}
    palette = dict(zip(series.values(), ("#b7d7ee", GREY, VERMILION, BLUE), strict=True))
    tooltip = tips(river="River", period="Period", what="Amount", volume=f"Volume ({units.volume})")
    volume = amount("volume", "Volume", units.volume, stack=None)

    def rows_of(river: Record) -> list[Record]:
        return [
            {"river": river["name"], "period": period, "what": label, "volume": value}
            for key, label in series.items()
            for period, value in river[key].items()
            if key != "reserve" or any(r["reserve"][p] for r in rivers for p in r["reserve"])
        ]

    rows = [row for river in rivers for row in rows_of(river)]
    colour = colours("what", {what: its for what, its in palette.items() if any(row["what"] == what for row in rows)})
    if len(rivers[0]["flow"]) == 1:
        return [
            chart(
                "Flow beside need",
                rows,
                [layer("bar", x=volume, y=category("river"), yOffset=category("what"), color=colour, tooltip=tooltip)],
                18,
                per_bar=True,
            )
        ]
    encoding = {
        "x": category("period", axis={"labelAngle": 0, "labelOverlap": True}),
        "y": volume,
        "color": colour | {"legend": {"columnPadding": 6, "symbolSize": 60}},
        "tooltip": tooltip,
    }
    layers = [
        layer("bar", **encoding) | {"transform": [{"filter": "datum.what == 'Mean flow'"}]},
        layer({"type": "line", "point": {"size": 22}}, **encoding)
        | {"transform": [{"filter": "datum.what != 'Mean flow'"}]},
    ]
    return [chart(f"{river['name']}: flow beside need", rows_of(river), layers, 180) for river in rivers]


def water_value_charts(plan: Record, units: Labels) -> list[Chart]:
    rows = [
        {"river": river["name"], "period": period, "value": value, "short": river["chance_short"][period]}
        for river in plan["rivers"]
        for period, value in river["water_value"].items()
        if value is not None
        and any(
            other["need"][period] or other["withdrawal"][period] or other["water_value"][period]
            for other in plan["rivers"]
        )
    ]
    most, unit = max((row["value"] for row in rows), default=0), units.money_per(units.volume)
    if not most:
        return []
    tooltip = tips(river="River", period="Period", value=f"Water value ({unit})", short="Runs short %")
    if len({row["period"] for row in rows}) == 1:
        return [
            chart(
                "What water is worth",
                rows,
                [
                    layer(
                        {"type": "bar", "color": BLUE},
                        x=amount("value", "Water value", unit),
                        y=category("river"),
                        tooltip=tooltip,
                    )
                ],
                BAR,
                per_bar=True,
            )
        ]
    places = {
        "x": category("period", axis={"labelAngle": 0, "orient": "top"}),
        "y": category("river"),
        "tooltip": tooltip,
    }
    colour = {
        "field": "value",
        "type": "quantitative",
        "title": f"Water value ({unit})",
        "scale": {"domain": [0, most], "range": ["#f3f6f9", SKY, "#084d7a"], "interpolate": "rgb"},
        "legend": {"gradientLength": 160},
    }
    ink = {"condition": {"test": f"datum.value > {0.6 * most!r}", "value": "white"}, "value": INK}
    text = {
        "field": "value",
        "type": "quantitative",
        "format": ",.0f" if most >= 100 else ",.1f" if most >= 10 else ".2~r",
    }
    layers = [
        layer({"type": "rect", "stroke": "white", "strokeWidth": 2}, **places, color=colour),
        layer({"type": "text", "fontSize": 11}, **places, text=text, color=ink),
    ]
    return [chart("What water is worth", rows, layers, 32, per_bar=True)]
