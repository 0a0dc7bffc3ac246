import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearplan.storage.store.urls import local_path, scrubbed, shown, store_at
from wearplan.studies import InputError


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


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("file:///plant/my%20run", "/plant/my run"),
        ("file://localhost/plant/caf%C3%A9", "/plant/café"),
        ("FILE://LOCALHOST/plant/a b#1", "/plant/a b#1"),
        ("file://./run", "./run"),
        ("file://run", "run"),
        ("plant/my%20run", "plant/my%20run"),
        ("s3://bucket/my%20run", "s3://bucket/my%20run"),
    ],
)
def test_the_path_of_a_file_url(url, expected):
    assert local_path(url) == expected


def test_a_folder_with_a_percent_sign_in_its_name_is_found(tmp_path):
    (tmp_path / "my%20run").mkdir()
    assert local_path(f"file://{tmp_path}/my%20run/copy") == f"{tmp_path}/my%20run/copy"


def test_a_file_url_of_another_host_is_refused():
    with pytest.raises(InputError, match="names the host 'server'"):
        local_path("file://server/share/run")
