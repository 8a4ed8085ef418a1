from doab.report.content.digits import number, percent, rounded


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
