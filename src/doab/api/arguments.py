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
