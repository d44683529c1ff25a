"""Small versions of benchmarks/slack.py."""

import pytest

from tests.programme.slack.year import Year, timed_round
from tests.slackserver import small_bursts


@pytest.mark.slow
def test_no_introduction_is_lost_and_every_repeat_is_counted(tmp_path):
    figures = Year(tmp_path / "chats.db", 24, hiccups=0.05).run(rounds=3)
    assert (figures.lost, figures.unwanted) == (0, 0)
    assert figures.introductions >= 30
    assert figures.repeats <= figures.counted <= figures.events["kills"] + figures.events["failed calls"] + 12
    assert (figures.events["kills"], figures.events["outages"]) == (3, 3)


def test_after_one_long_wait_it_keeps_to_the_limit(tmp_path):
    timing = timed_round(tmp_path / "chats.db", 40, small_bursts)
    assert timing.refused == 1
    assert 30 + 1.2 * 9 <= timing.seconds <= 30 + 1.2 * 20
