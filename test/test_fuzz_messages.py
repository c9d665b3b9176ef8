from itertools import islice

import pytest

from benchmarks.fuzz_messages import TARGETS, executions
from fjsp_agv_scheduler.model.base import InputError


@pytest.mark.parametrize("target", TARGETS)
def test_a_mutated_message_is_read_or_refused(target):
    errors = [error for _, error in islice(executions(target, seed=0), 300)]
    assert [error for error in errors if error and not isinstance(error, InputError)] == []
    assert any(errors) and not all(errors)
