"""The settings for money over time, for risk, and for where the flows are."""

from typing import Literal, Self

from pydantic import model_validator

from doab.study.measures.fields import Measure, Record, field


class Finance(Record):
    rate: float = field(Measure.SHARE, "The yearly discount rate: 0.045 or 4.5%.", ge=0, le=1)
    years: int = field(Measure.COUNT, "The years over which a build_cost is paid off.", ge=1, le=1000)
    build_years: int = field(
        Measure.COUNT,
        "The years over which building costs are spent, evenly. They bear interest until the scheme runs.",
        1,
        ge=1,
        le=100,
    )

    @property
    def annuity(self) -> float:
        """The yearly payment on one unit of money invested: r / (1 − (1 + r)^−n)."""
        return self.rate / (1 - (1 + self.rate) ** -self.years) if self.rate > 1e-12 else 1 / self.years

    @property
    def building_interest(self) -> float:
        """What one unit spent on building has grown to when the scheme starts: ((1 + r)^n − 1) / (n r)."""
        return sum((1 + self.rate) ** year for year in range(self.build_years)) / self.build_years

    @property
    def yearly_charge(self) -> float:
        """The yearly cost of one unit spent on building."""
        return self.annuity * self.building_interest


class Risk(Record):
    tail: float | None = field(
        Measure.SHARE, "The share of years, the worst, that count as bad years.", None, ge=1e-6, le=1
    )
    weight: float = field(
        Measure.SHARE,
        "The plan maximises (1 − weight) × expected income + weight × the mean income of the bad years.",
        0.0,
        ge=0,
        le=1,
    )

    @model_validator(mode="after")
    def _weight_has_a_tail(self) -> Self:
        if self.weight > 0 and self.tail is None:
            raise ValueError("There is a weight but no tail. Add risk.tail, such as 0.1 for the worst tenth.")
        return self


class FlowSource(Record):
    file: str | None = field(Measure.TEXT, "A scenario table or a dated series, with a column a river.", None)
    joint: str | None = field(Measure.TEXT, "A matrix of probabilities over the flows of two rivers.", None)
    rivers: tuple[str, ...] | None = field(
        Measure.OTHER, "The joint table's rivers: that of its first column, then that of its header.", None
    )
    unit: str | None = field(
        Measure.TEXT,
        "A volume or a rate. Default: what the file states, else the study's volume; "
        "a dated series that states none needs it.",
        None,
    )
    cumulative: bool = field(
        Measure.FLAG,
        "Whether a river's column already includes the rivers above it. Left out, columns that look so get a warning.",
        False,
    )
    fill_gaps: int = field(Measure.COUNT, "Interpolate gaps of up to this many steps.", 0, ge=0, le=10000)


class Reading(Record):
    gaps: tuple[float | str, ...] = field(Measure.OTHER, "More values that mean a gap in the flows: [-777].", ())
    decimal: Literal[".", ","] | None = field(
        Measure.TEXT, 'The decimal mark in files, "." or ",". Needed only where a file leaves it open.', None
    )
    dates: Literal["day-first", "month-first"] | None = field(
        Measure.TEXT,
        'What 03/04/2001 means: "day-first" or "month-first". Needed only where a file leaves it open.',
        None,
    )
    encoding: str | None = field(
        Measure.TEXT, 'The code page of text files that are not Unicode, such as "cp1251". Default: detected.', None
    )
