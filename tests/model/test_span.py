import datetime

import pytest

from weberlaw.model.setup import Setup


@pytest.mark.parametrize(
    ("written", "seconds"),
    [
        (90, 90),
        (" 90.5", 90.5),
        ("1:30", 90),
        ("75:00", 4500),
        ("1:02:03.5", 3723.5),
        ("30:00:00", 108_000),
        (datetime.time(0, 1, 30), 90),
        (datetime.timedelta(minutes=2), 120),
    ],
)
def test_ways_to_write_a_time(written, seconds):
    assert Setup(start_s=written).span.start_s == seconds
