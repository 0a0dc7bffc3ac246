import resource
from contextlib import contextmanager

import pytest


@pytest.fixture
def full_disk():
    """Inside, a write past `room` bytes of any file is cut short and then fails, as on a full disk."""

    @contextmanager
    def limited(room):
        before = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)

    return limited
