"""What Windows and Colab need, as far as it can be tried elsewhere."""

from pathlib import Path

import pytest

from lsqlab.course import renaming
from lsqlab.sphinxext.colab import install_line


@pytest.mark.parametrize("refusals", [2, 99])
def test_a_rename_that_windows_refuses_is_tried_again_but_not_for_ever(
    refusals, tmp_path, monkeypatch
):
    busy = PermissionError("in use by another process")
    busy.winerror = 32
    rename, left = Path.rename, [busy] * refusals

    def on_windows(path, target):
        if left:
            raise left.pop()
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", on_windows)
    monkeypatch.setattr(renaming.time, "sleep", lambda _: None)
    (old := tmp_path / "old").mkdir()
    if refusals == 2:
        renaming.rename_patiently(old, tmp_path / "new")
    else:
        with pytest.raises(PermissionError):
            renaming.rename_patiently(old, tmp_path / "new")
    assert old.exists() == (refusals == 99)


@pytest.mark.parametrize("address", ["file:///a.whl", "git+https://me:secret@host/a.git"])
def test_no_private_address_reaches_the_line_for_colab(address, tmp_path):
    (tmp_path / "requirements.txt").write_text(f"lsqlab[book] @ {address}\n")
    assert install_line(tmp_path, {"repository_url": "https://github.com/a/b"}) is None
