"""A short run of `year.py`. `benchmarks/providers.py` has the whole year."""

import pytest

from tests.programme.mail.year import PROVIDERS, Year

PEOPLE, ROUNDS = 24, 4


@pytest.mark.slow
@pytest.mark.parametrize("provider", PROVIDERS)
def test_no_introduction_is_lost_to_faults_and_kills_and_every_repeat_is_counted(tmp_path, provider):
    tally = Year(tmp_path, provider, PEOPLE).run(ROUNDS)
    assert (tally.introductions, tally.messages) == (PEOPLE * ROUNDS, 2 * PEOPLE * ROUNDS)
    assert (tally.lost, tally.untold, tally.past, tally.too_fast) == (0, 0, 0, 0)
    assert min(tally.faults, tally.kills) >= 2  # a random kill may come when all has gone
    assert 2 <= tally.repeats <= tally.counted <= tally.kills + tally.cut_off
    assert tally.first_round_seconds == PEOPLE * 60 / 30
