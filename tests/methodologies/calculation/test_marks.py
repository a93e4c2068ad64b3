from datetime import date

import pytest

from methodologies.calculation.judgements import Judgements
from methodologies.calculation.marks import DayMarks, Mark


def test_a_step_cannot_be_shown_a_later_day():
    later = Mark(date(2024, 3, 5), date(2024, 3, 6), "NDX", None, None, None, "close", 1.0)
    with pytest.raises(ValueError, match="2024-03-06"):
        DayMarks(date(2024, 3, 5), [later], Judgements())
