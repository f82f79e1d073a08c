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


def test_every_name_of_a_file_gets_the_new_content(tmp_path):
    file, other = write_atomically(tmp_path / "plan.json", "old"), tmp_path / "other"
    os.link(file, other)
    write_atomically(file, "new")
    assert (other.read_text(), len(list(tmp_path.iterdir()))) == ("new", 2)


@pytest.mark.parametrize("mode", ["a", "w"])
@pytest.mark.parametrize("by_link", [False, True])
def test_an_open_stream_keeps_what_comes_before_and_after(tmp_path, mode, by_link):
    with open(tmp_path / "log", mode) as log:
        name = f"/dev/fd/{log.fileno()}"
        (tmp_path / "link").symlink_to(name)
        print("before", file=log, flush=True)
        write_atomically(tmp_path / "link" if by_link else name, "table\n")
        print("after", file=log)
    assert (tmp_path / "log").read_text() == "before\ntable\nafter\n"


def test_standard_output_is_written_in_turn(capfd):
    print("before")
    write_atomically("/dev/stdout", "table\n")
    assert capfd.readouterr().out == "before\ntable\n"


def test_a_pipe_stays_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reading = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_atomically(pipe, "table")
    assert (os.read(reading, 100), pipe.is_fifo()) == (b"table", True)
    os.close(reading)


@pytest.mark.parametrize("name", ["plan.json", "link"])
def test_a_read_only_file_is_refused(tmp_path, name):
    file = write_atomically(tmp_path / "plan.json", "old")
    file.chmod(0o444)
    (tmp_path / "link").symlink_to(file)
    with pytest.raises(InputError, match="read-only"):
        write_atomically(tmp_path / name, "new")
    assert file.read_text() == "old"


def test_a_circle_of_links_is_refused(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "link")
    with pytest.raises(InputError, match="Cannot write"):
        write_atomically(tmp_path / "link", "new")
    assert (tmp_path / "link").is_symlink()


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
