"""A job must notice that its code has changed, even where checksums are remembered."""

import os
import time

import pytest

from epiaudit.errors import InputError
from epiaudit.workflow import fingerprint


@pytest.mark.parametrize("tick", [-1, 1000])  # so that every date is trusted, or none
def test_an_edit_is_noticed_though_size_and_date_are_kept(tmp_path, monkeypatch, tick):
    monkeypatch.setattr(fingerprint, "PACKAGE", tmp_path)
    monkeypatch.setattr(fingerprint, "COARSEST_TICK", tick)
    (path := tmp_path / "code.py").write_text("x = 1")
    watched, before = {str(path): fingerprint.checksum(path)}, path.stat()
    fingerprint.require_unchanged(watched)
    while path.stat().st_ctime_ns == before.st_ctime_ns:
        time.sleep(0.001)
        path.write_text("x = 2")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    with pytest.raises(InputError, match="changed during the run"):
        fingerprint.require_unchanged(watched)
    path.unlink()
    with pytest.raises(InputError, match="changed during the run"):
        fingerprint.require_unchanged(watched)
