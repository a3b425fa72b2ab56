import os

import pytest

from carchase_planner import InputError
from carchase_planner.formats import atomic_write, write_text

from helpers.file_samples import written


def test_the_old_file_stands_until_the_new_one_is_whole(tmp_path):
    path = written(tmp_path / "out", "old")
    path.chmod(0o640)
    with atomic_write(path) as stream:
        stream.write(b"new")
        stream.flush()
        assert path.read_text() == "old"
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o640)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("trouble", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), InputError)],
)
def test_a_failure_leaves_only_the_old_file(tmp_path, trouble, seen):
    path = written(tmp_path / "out", "old")
    with pytest.raises(seen), atomic_write(path) as stream:
        stream.write(b"half")
        raise trouble
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_a_link_is_followed(tmp_path):
    target, link = written(tmp_path / "target", "old"), tmp_path / "link"
    link.symlink_to(target)
    write_text(link, "new")
    assert (link.is_symlink(), target.read_text()) == (True, "new")


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_text(tmp_path / "pipe", "through")
    assert os.read(reader, 20) == b"through"
    os.close(reader)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (".", "names a folder"),
        ("new/", "names a folder"),
        ("a/b", "no folder"),
        ("x" * 300, "long"),
    ],
    ids=range(4),
)
def test_hopeless_paths(tmp_path, name, cause):
    with pytest.raises(InputError, match=f"cannot write .*{cause}"):
        write_text(f"{tmp_path}/{name}", "text")
