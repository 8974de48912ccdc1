"""What `opticode warm-up` runs to compile the survey."""

import numpy as np

from opticode_survey.page import Survey


def _survey_bars_and_cells() -> None:
    cells = np.random.default_rng(0).integers(0, 2, (40, 80), np.uint8) * 255
    cells[:, 40:] = cells[0, 40:]
    survey = Survey(cells.repeat(4, axis=0).repeat(4, axis=1))
    _ = survey.bars, survey.unexplained()


EXERCISES = [_survey_bars_and_cells]
