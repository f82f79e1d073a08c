import os

import pytest

from meanfolio import InputError, read_history
from meanfolio.files import InMemory, read_bytes, write_atomically


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    file = write_atomically(tmp_path / "plan.json", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(file, "new")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("plan.json", "old")]


def test_a_private_file_stays_private_and_a_link_stays_a_link(tmp_path):
    file, link = write_atomically(tmp_path / "plan.json", "old"), tmp_path / "link"
    file.chmod(0o600)
    link.symlink_to(file)
    write_atomically(link, "new")
    assert (link.is_symlink(), file.read_text(), file.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )


def test_reading_stops_at_the_limit(tmp_path):
    file = write_atomically(tmp_path / "data", "12345")
    assert read_bytes(file, "history", 5) == b"12345"
    with pytest.raises(InputError, match="larger than the limit"):
        read_bytes(file, "history", 4)


@pytest.mark.parametrize("name", ["missing.csv", "."])
def test_what_cannot_be_read_is_named(tmp_path, name):
    with pytest.raises(InputError, match="Cannot read the history"):
        read_bytes(tmp_path / name, "history", 10**6)


def test_an_upload_is_read_from_memory_and_never_from_a_file_of_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "prices.csv").write_text("another file")
    upload = InMemory("prices.csv", b"date,fund\n2020-01-31,100\n2020-02-29,110\n2020-03-31,99\n")
    assert read_history(upload).returns["fund"].tolist() == pytest.approx([0.1, -0.1])
    with pytest.raises(InputError, match=r"prices\.csv is larger"):
        read_bytes(upload, "history", 10)
    with pytest.raises(TypeError, match="no path"):
        os.stat(upload)
