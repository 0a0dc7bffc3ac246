from itertools import count

import pytest

from wearplan import flows


@pytest.fixture
def forecast(client, tmp_path):
    """`forecast` on a shared Dask cluster, stored in a new folder at each call."""
    folders = (tmp_path / f"forecast-{number}" for number in count())
    return lambda *arguments, **options: flows.forecast(
        *arguments, out=next(folders), client=client, **options
    )
