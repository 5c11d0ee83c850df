import argparse
import configparser
import subprocess
import sys
from pathlib import Path

from conftest import require

from edgekws.cli import listen

UNIT = Path(__file__).parents[2] / "device" / "service" / "edgekws.service"


def test_systemd_understands_every_line(tmp_path):
    require("systemd-analyze")
    copy = tmp_path / UNIT.name
    copy.write_text(UNIT.read_text().replace("/opt/edgekws/bin/edgekws", sys.executable))
    done = subprocess.run(["systemd-analyze", "verify", copy], capture_output=True, text=True)
    assert done.returncode == 0
    assert UNIT.name not in done.stderr


def test_the_unit_starts_listen_on_a_folder_that_it_may_write():
    unit, parser = configparser.ConfigParser(), argparse.ArgumentParser()
    unit.read(UNIT)
    _, command, *words = unit["Service"]["ExecStart"].removesuffix("$OPTIONS").split()
    listen.add_arguments(parser)
    assert command == "listen"
    assert parser.parse_args(words).vocabulary.is_relative_to(f"/var/lib/{unit['Service']['StateDirectory']}")
