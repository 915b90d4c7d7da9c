import os
import signal

import pytest

from rail_common.errors import InputError
from rasbs_bringup.simulation.batch import in_parallel


def die_on_three(job):
    if job == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    return job


def test_a_killed_worker_ends_the_batch_with_advice():
    with pytest.raises(InputError, match="fewer --workers"):
        in_parallel(die_on_three, range(6), workers=2)
