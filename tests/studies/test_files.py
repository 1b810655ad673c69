import os
from pathlib import Path

import pytest

from chain_core import InputError
from studies.files.atomic import check_writable, remove_if_ours, replacing, write_text

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs modes, links or pipes")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "results" / "runs [1].csv"


@posix_only
def test_our_own_file_is_replaced_and_keeps_its_permissions(path):
    write_text(path, "first")
    path.chmod(0o640)
    write_text(path, "second")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("second", 0o640)


@pytest.mark.parametrize("way", ["in order", "going back", "past the stream"])
def test_a_file_is_known_as_ours_however_it_was_written(path, way, monkeypatch):
    monkeypatch.setattr("studies.files.atomic._SYNCED_BYTES", 2)
    with replacing(path) as stream:
        stream.write(b"first")
        stream.writelines([b" and", b" second"])
        if way == "going back":
            stream.seek(0)
            stream.write(b"F")
        elif way == "past the stream":
            os.write(stream.fileno(), b".")

    assert remove_if_ours(path)


def test_a_foreign_file_is_replaced_only_when_asked(tmp_path):
    path = tmp_path / "notes.csv"
    path.write_text("mine")
    with pytest.raises(InputError, match=r"did not write it.*--overwrite"):
        write_text(path, "ours")
    assert not remove_if_ours(path)
    assert path.read_text() == "mine"
    write_text(path, "ours", overwrite=True)
    assert remove_if_ours(path)
    assert not path.exists()


def test_a_sheet_that_was_filled_in_is_no_longer_ours(path):
    write_text(path, "run,loss\n1,\n")
    path.write_text("run,loss\n1,4.2\n")
    with pytest.raises(InputError, match="was changed after"):
        check_writable([path])
    assert not remove_if_ours(path)


def test_a_file_that_appears_during_the_work_is_spared(path):
    with pytest.raises(InputError, match="did not write it"), replacing(path) as stream:
        stream.write(b"ours")
        path.write_text("mine")
    assert path.read_text() == "mine"


def test_an_interrupted_write_leaves_the_old_file_and_no_litter(path):
    write_text(path, "whole")
    with pytest.raises(KeyboardInterrupt), replacing(path) as stream:
        stream.write(b"ha")
        raise KeyboardInterrupt
    assert path.read_text() == "whole"
    assert not list(path.parent.rglob("*.partial"))


def test_a_crash_between_the_record_and_the_file_leaves_the_file_ours(path, monkeypatch):
    write_text(path, "old")
    rename = Path.replace

    def crash_at_the_file(source, target):
        if target == path:
            raise KeyboardInterrupt
        return rename(source, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", crash_at_the_file)
        write_text(path, "lost")
    write_text(path, "new")
    assert path.read_text() == "new"


@posix_only
def test_a_link_is_written_through_and_a_pipe_stays_a_pipe(tmp_path):
    (tmp_path / "link").symlink_to("target")
    write_text(tmp_path / "link", "text")
    assert (tmp_path / "target").read_text() == "text"
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_text(tmp_path / "pipe", "text")
    assert os.read(reader, 10) == b"text"
    os.close(reader)


def test_all_obstacles_are_told_at_once(tmp_path):
    (tmp_path / "file").write_text("x")
    with pytest.raises(InputError, match=r"is a folder.*\n.*is not a folder"):
        check_writable([tmp_path, tmp_path / "file" / "out.csv"])
