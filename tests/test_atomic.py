import pytest

from penaltysolve.atomic import atomic_file


def test_a_failed_write_keeps_the_old_file_and_leaves_no_draft(tmp_path):
    path = tmp_path / "out.txt"
    with atomic_file(path) as stream:
        stream.write("whole")
    with pytest.raises(KeyboardInterrupt), atomic_file(path) as stream:
        stream.write("half")
        raise KeyboardInterrupt
    assert path.read_text() == "whole"
    assert list(tmp_path.iterdir()) == [path]


def test_an_error_names_the_users_file(tmp_path):
    path = tmp_path / "absent" / "out.txt"
    with pytest.raises(FileNotFoundError) as caught, atomic_file(path):
        pass
    assert caught.value.filename == str(path)
