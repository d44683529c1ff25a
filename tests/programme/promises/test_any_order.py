import pytest
from hypothesis import settings
from hypothesis.stateful import run_state_machine_as_test

from adasub.programme.kinds import KINDS
from tests.programme.promises.machine import machine


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_the_promises_hold_in_any_order(kind):
    run_state_machine_as_test(machine(kind), settings=settings(max_examples=6, stateful_step_count=30))
