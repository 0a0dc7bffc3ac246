import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearplan.storage.store.urls import scrubbed, shown, store_at


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("postgresql://ann:hunter2@db:5432/trials", "postgresql://db:5432/trials"),
        ("postgresql://ann@db/trials?password=hunter2", "postgresql://ann@db/trials"),
        ("https://hunter2@files/run?sig=hunter2", "https://files/run"),
        ("s3://bucket/ann@plant/run", "s3://bucket/ann@plant/run"),
        ("simplecache::ftp://ann:hunter2@files/run", "simplecache::ftp://files/run"),
        ("ann:hunter2@db/trials", "the URL"),
    ],
)
def test_a_url_is_shown_without_its_secrets(url, expected):
    assert shown(url) == expected


@given(st.text("@/?#;:&= ", min_size=1, max_size=3))
def test_no_part_of_an_unescaped_password_is_shown(signs):
    url = f"postgresql://ann:tiger{signs}lily@db/trials"
    for text in (shown(url), scrubbed(f"cannot reach {url}: no host 'lily@db', no port 'tiger'", url)):
        assert "tiger" not in text
        assert "lily" not in text


@pytest.mark.parametrize(
    ("location", "expected"),
    [
        ("runs/what?/", "runs/what?/results.zarr"),
        ("https://files/run?sig=a/b", "https://files/run/results.zarr?sig=a/b"),
        ("s3://bucket/mine.zarr/", "s3://bucket/mine.zarr/"),
    ],
)
def test_the_store_at_a_location(location, expected):
    assert store_at(location, "results.zarr") == expected
