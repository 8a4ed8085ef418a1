from doab.report.content.digits import number, percent, rounded
from doab.report.content.sheet import Column, Sheet


def test_digits():
    assert [number(x) for x in (0, 1234567.8, 12.3456, 0.00012345, 2.5, -1e-20)] == [
        "0",
        "1,234,568",
        "12.35",
        "0.0001234",
        "2.5",
        "0",
    ]
    assert [percent(x) for x in (0, 1e-5, 0.5, 0.99999, 1)] == ["0.0%", "<0.1%", "50.0%", ">99.9%", "100.0%"]
    assert rounded(-38_550_991) == "-38.55 million"


def test_rows_in_units_of_their_own_keep_their_own_decimals():
    columns = [Column("low", "Low", "number"), Column("high", "High", "number"), Column("unit", "Unit")]
    rows = [{"low": 70000.4, "high": 79000.0, "unit": "ha"}, {"low": 0.1297, "high": 0.25, "unit": "m3/s"}]
    assert Sheet("sizes", "Sizes", columns, rows).texts(columns[0]) == ["70,000", "0.1297"]
