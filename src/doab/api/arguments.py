"""What every public function asks of its study."""

import os

from doab.errors import input_error
from doab.study.study import Study


def checked(study: Study) -> Study:
    if not isinstance(study, Study):
        remedy = (
            "Read it first with doab.load(path)."
            if isinstance(study, str | os.PathLike)
            else "Make one with doab.build(...)."
        )
        raise input_error("study", f"A {type(study).__name__} is not a Study.", remedy)
    return study


def gap_share(gap: float | str | None) -> float:
    """0.01 or "1%". A bare 1 or more is refused: it is far likelier to mean so many per cent than a share."""
    if gap is None:
        return 0.0
    text = str(gap).strip()
    try:
        share = float(text.removesuffix("%").replace(",", ".")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = -1.0
    if not 0 <= share < 1:
        raise input_error("gap", f'"{gap}" is not a share from 0 to below 1.', "Write 1% or 0.01.")
    return share
