import json
import os
import shutil
import sys
import threading
import warnings
import zlib

import numpy as np
import pytest
import xarray as xr

from wearplan.storage.store import folders
from wearplan.storage.store.datasets import (
    FORMAT_VERSION,
    copy_dataset,
    dataset_exists,
    open_dataset,
    read_attributes,
    remove_dataset,
    verify_dataset,
    write_dataset,
)
from wearplan.studies import InputError, WearplanError


def dataset(level=1.0):
    cost = xr.Variable(("part", "time"), level * np.arange(6.0).reshape(2, 3), encoding={"chunks": (1, 3)})
    return xr.Dataset(
        {"cost": cost, "zeros": ("time", np.zeros(3, dtype=int)), "unknown": ("time", np.full(3, np.nan))},
        {"part": ["pompe à eau", "B"], "time": ("time", [0.0, 1.0, 2.0], {"units": "days"})},
        {"level": level},
    )


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """Two stores that tests only read."""
    paths = [tmp_path_factory.mktemp("stores") / "results.zarr" for _ in range(2)]
    for level, path in enumerate(paths, start=1):
        write_dataset(dataset(level), path)
    return paths


@pytest.fixture
def store(written, tmp_path):
    return shutil.copytree(written[0], tmp_path / "results.zarr")


@pytest.fixture(params=["exchange", "two renames"])
def either_way(request, monkeypatch):
    """NFS cannot exchange two folders."""
    if request.param == "two renames":
        monkeypatch.setattr(folders, "_exchange", lambda one, other: False)


def files_of(path):
    return {
        file.relative_to(path).as_posix(): file.read_bytes() for file in path.rglob("*") if file.is_file()
    }


def edit_root(store, change):
    """As a careful forger would: the checksum is made to fit."""
    root, listed = (json.loads((store / key).read_bytes()) for key in ("zarr.json", "_checksums/zarr.json"))
    change(root)
    (store / "zarr.json").write_text(json.dumps(root))
    listed["attributes"]["zarr.json"] = zlib.crc32((store / "zarr.json").read_bytes())
    (store / "_checksums/zarr.json").write_text(json.dumps(listed))


def test_plain_xarray_opens_a_store_without_a_warning(tmp_path):
    with warnings.catch_warnings(action="error", category=UserWarning):
        write_dataset(dataset(), tmp_path / "results.zarr")
        for opened in (xr.open_zarr(tmp_path / "results.zarr"), open_dataset(tmp_path / "results.zarr")):
            xr.testing.assert_equal(opened.load(), dataset())
            assert opened.attrs["format_version"] == FORMAT_VERSION


@pytest.mark.parametrize("key", ["cost/c/1/0", "zeros/c/0", "unknown/c/0", "part/c/0"])
def test_a_missing_chunk_is_an_error_that_names_it(store, key):
    (store / key).unlink()
    for read in (verify_dataset, lambda store: open_dataset(store).load()):
        with pytest.raises(WearplanError, match=f"the chunk {key} is missing"):
            read(store)


def test_a_flipped_bit_in_any_file_is_an_error_that_names_it(store):
    for key, content in files_of(store).items():
        if key != "_checksums/zarr.json":
            middle = len(content) // 2
            (store / key).write_bytes(content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :])
            with pytest.raises(WearplanError, match=f"{key} is damaged"):
                verify_dataset(store)
            (store / key).write_bytes(content)


def test_a_sound_chunk_from_another_store_is_noticed(store, written):
    shutil.copy(written[1] / "cost/c/1/0", store / "cost/c/1/0")
    with pytest.raises(WearplanError, match="cost/c/1/0 is damaged"):
        open_dataset(store).cost.load()


@pytest.mark.parametrize("key", ["zarr.json", "_checksums/zarr.json"])
def test_missing_metadata_is_named(store, key):
    (store / key).unlink()
    with pytest.raises(WearplanError, match=f"{key} is missing"):
        open_dataset(store)


def test_a_newer_format_is_refused(store):
    edit_root(store, lambda root: root["attributes"].update(format_version=FORMAT_VERSION + 1))
    with pytest.raises(InputError, match=r"newer than .* upgrade wearplan"):
        open_dataset(store)


def test_a_codec_that_could_run_code_is_refused(store):
    pickle = {"name": "numcodecs.pickle", "configuration": {}}
    edit_root(store, lambda root: root["consolidated_metadata"]["metadata"]["part"].update(codecs=[pickle]))
    with pytest.raises(InputError, match=r"numcodecs\.pickle.*will not run"):
        open_dataset(store)


def test_a_listed_file_outside_the_store_is_never_copied(store, tmp_path):
    (tmp_path / "private").write_bytes(b"x")
    listed = json.loads((store / "_checksums/zarr.json").read_bytes())
    listed["attributes"]["../private"] = zlib.crc32(b"x")
    (store / "_checksums/zarr.json").write_text(json.dumps(listed))
    with pytest.raises(WearplanError, match="damaged"):
        copy_dataset(store, tmp_path / "far" / "results.zarr")
    assert not (tmp_path / "far").exists()


def test_a_full_disk_leaves_the_old_store(store, full_disk):
    before = files_of(store)
    with full_disk(1000), pytest.raises(WearplanError, match=r"cannot be written .* make room"):
        write_dataset(dataset(2), store)
    assert files_of(store) == before
    assert list(store.parent.iterdir()) == [store]


def die_at_step(step, work):
    """Run `work` in a child that ends abruptly before its `step`th change to the disk."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if child:
        return os.waitpid(child, 0)[1] != 0
    changes = iter(range(1000))

    def audit(event, _):
        if event in ("os.mkdir", "os.rename", "os.remove", "os.rmdir") and next(changes) == step:
            os._exit(9)

    try:
        sys.addaudithook(audit)
        work()
    finally:
        os._exit(0)


def test_a_kill_at_any_step_leaves_the_old_store_or_the_new(tmp_path, either_way):
    old, new = ({"zarr.json": text, "a/c/0": text, "b/c/0": text} for text in (b"old", b"new"))
    folder, seen = folders.DiskFolder(tmp_path / "results.zarr"), set()
    for step in range(100):
        folder.write(old.items())
        assert [path.name for path in tmp_path.iterdir()] == ["results.zarr"]
        if not die_at_step(step, lambda: folder.write(new.items())):
            break
        found = {key: folder.read(key) for key in old}
        assert found in (old, new)
        seen.add(found["zarr.json"])
    assert seen == {b"old", b"new"}


def test_a_reader_sees_one_store_or_the_other_while_it_is_replaced(store, written, either_way):
    versions, levels = [files_of(path) for path in written], set()

    def replace_often():
        for turn in range(10):
            folders.DiskFolder(store).write(versions[turn % 2].items())

    writer = threading.Thread(target=replace_often)
    writer.start()
    while writer.is_alive():
        levels.add(read_attributes(store)["level"])
    assert levels | {read_attributes(store)["level"]} <= {1, 2}
    assert read_attributes(store)["level"] == 2


def test_an_open_dataset_never_mixes_two_stores(store):
    opened = open_dataset(store)
    write_dataset(dataset(2), store)
    with pytest.raises(WearplanError, match="replaced or moved while it was open"):
        opened.cost.load()


def test_removal_leaves_nothing(store):
    remove_dataset(store)
    assert not dataset_exists(store)
    assert list(store.parent.iterdir()) == []


@pytest.mark.parametrize("place", ["{}/copy.zarr", "file://{}/copy.zarr", "memory://{}/copy.zarr"])
def test_a_copy_opens_and_is_never_overwritten(store, tmp_path, place):
    target = place.format(tmp_path)
    copy_dataset(store, target)
    xr.testing.assert_equal(open_dataset(target).load(), dataset())
    with pytest.raises(InputError, match="already exists"):
        copy_dataset(store, target)


def test_half_a_copy_to_a_url_is_no_dataset_and_can_be_finished(store, tmp_path):
    target, chunk = f"memory://{tmp_path}/copy.zarr", store / "zeros/c/0"
    content = chunk.read_bytes()
    chunk.unlink()
    with pytest.raises(WearplanError, match="zeros/c/0 is missing"):
        copy_dataset(store, target)
    assert not dataset_exists(target)
    chunk.write_bytes(content)
    copy_dataset(store, target)
    xr.testing.assert_equal(open_dataset(target).load(), dataset())
