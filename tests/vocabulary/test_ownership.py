import os

from edgekws import Vocabulary
from edgekws.base import files
from edgekws.quality.demo import demo_takes


def test_what_root_writes_stays_with_the_vocabularys_owner(tmp_path, monkeypatch):
    (settings := tmp_path / "settings.yaml").write_text("pause: 0.5\n")
    if os.geteuid() == 0:
        os.chown(tmp_path, 4321, 4321)
        os.chown(settings, 1234, 1234)
        given = None
    else:  # only root can give a file away, so see what it would ask for
        given = set()
        monkeypatch.setattr(files.os, "geteuid", lambda: 0)
        monkeypatch.setattr(files.os, "chown", lambda new, *_, **__: given.add(os.stat(new).st_ino))
    vocabulary = Vocabulary(tmp_path)
    vocabulary.enroll("lights on", demo_takes()["lights on"])
    vocabulary.set_threshold("lights on", 0.7)
    made = {path: path.stat() for path in tmp_path.rglob("*")}
    assert {"takes", "cache", ".lock", "vocabulary.json"} <= {path.name for path in made}
    for path, status in made.items():
        assert status.st_ino in given if given is not None else status.st_uid == (1234 if path == settings else 4321)
