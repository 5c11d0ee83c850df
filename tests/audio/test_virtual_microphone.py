"""The real PortAudio path, on a private PulseAudio server whose microphone hears what is played to it."""

import contextlib
import ctypes.util
import json
import os
import pty
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest
import soxr
from cli_support import PATIENCE, Process, save, silence
from conftest import KITCHEN, SPEEDS, require, speak
from echo_support import talk

from edgekws import Vocabulary

PLUGINS = [found for depth in ("", "*/") for found in Path("/usr").glob(f"lib*/{depth}alsa-lib/*_pcm_pulse.so")]
DEVICES = {"capture": "room.monitor", "playback": "speaker"}


class Room:
    def __init__(self, folder):
        self._folder, address = folder, f"unix:{folder}/pulse/native"
        # This is all that ALSA knows, so that no test can open the machine's own microphone or sound server.
        ends = (f'{way}.pcm {{ type pulse server "{address}" device "{device}" }}' for way, device in DEVICES.items())
        loopback = f'pcm.loopback {{ type pulse server "{address}" device "speaker.monitor" }}\n'
        (folder / "alsa.conf").write_text(f"pcm.default {{ type asym {' '.join(ends)} }}\n{loopback}")
        self.environment = {
            "HOME": str(folder),
            "XDG_RUNTIME_DIR": str(folder),
            "XDG_CONFIG_HOME": str(folder),
            "ALSA_CONFIG_PATH": str(folder / "alsa.conf"),
            "PULSE_SERVER": address,
            "JACK_DEFAULT_SERVER": folder.name,
            "DBUS_SESSION_BUS_ADDRESS": f"unix:path={folder}/no-bus",
            "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={folder}/no-bus",
        }

    def start(self):
        sink = "module-null-sink sink_name=room rate=48000 channels=2 norewinds=1"
        self._server = subprocess.Popen(
            [
                "pulseaudio",
                "-n",
                "--daemonize=no",
                "--exit-idle-time=-1",
                "-L",
                sink,
                "-L",
                "module-native-protocol-unix",
            ],
            env=os.environ | self.environment,
            stderr=subprocess.DEVNULL,
        )
        deadline = time.monotonic() + PATIENCE
        while self._run("pactl", "info").returncode:
            assert self._server.poll() is None and time.monotonic() < deadline, "pulseaudio did not start"
            time.sleep(0.1)

    def stop(self):
        self._server.terminate()
        self._server.wait()

    def say(self, audio):
        mono = soxr.resample(np.concatenate([silence(0.3), audio]), 16000, 48000)
        path = save(self._folder / "said.wav", np.column_stack([mono, mono]), 48000)
        self._run("paplay", "-d", "room", path).check_returncode()

    def add_loudspeaker(self):
        """What it plays reaches the room a little later."""
        for module in (
            "module-null-sink sink_name=speaker format=s16le rate=48000 channels=2 norewinds=1",
            "module-loopback source=speaker.monitor sink=room latency_msec=150 adjust_time=0",
        ):
            self._run("pactl", "load-module", *module.split()).check_returncode()

    @contextlib.contextmanager
    def playing(self, path):
        with subprocess.Popen(["paplay", "-d", "speaker", path], env=os.environ | self.environment) as player:
            try:
                yield
            finally:
                player.terminate()

    def recordings(self):
        return self._run("pactl", "list", "short", "source-outputs").stdout

    def _run(self, *command):
        return subprocess.run(
            command, env=os.environ | self.environment, capture_output=True, text=True, timeout=PATIENCE
        )


@pytest.fixture
def room():
    for program in ("pulseaudio", "pactl", "paplay"):
        require(program)
    require(bool(ctypes.util.find_library("portaudio")), "needs libportaudio2")
    require(any(PLUGINS), "needs libasound2-plugins")
    with tempfile.TemporaryDirectory() as folder:  # pytest's own are too long for a socket's name
        room = Room(Path(folder))
        room.start()
        yield room
        room.stop()


def test_guided_enrolment_and_detection_at_48_khz_stereo(room, kitchen):
    name, stereo = "make some coffee", ("--device", "default", "--rate", 48000, "--channels", 2)
    keyboard, terminal = pty.openpty()
    with Process("enroll", kitchen, name, "--takes", 2, *stereo, environment=room.environment, stdin=terminal) as guide:
        for number, speed in zip((1, 2, 1), SPEEDS, strict=True):
            guide.expect(f"Take {number} of 2")
            room.say(speak(name, speed=speed))
            if number == 2:
                guide.expect("Press Enter")
                os.write(keyboard, b"1\n\n")
        result = guide.finish()
    os.close(keyboard)
    os.close(terminal)
    assert result.status == 0 and "2 in all" in result.out and name in Vocabulary(kitchen).commands

    with Process("listen", kitchen, "--json", *stereo, environment=room.environment) as listener:
        listener.expect("listening to default")
        assert "2ch 48000Hz" in room.recordings()
        room.say(speak(name))
        listener.detection()
        listener.child.terminate()
        assert listener.finish().commands == [name]


def test_the_microphone_vanishes_and_returns(room, kitchen):
    with Process("listen", kitchen, "--json", "--device", "default", environment=room.environment) as listener:
        listener.expect("listening")
        room.say(speak(KITCHEN[1]))
        before = listener.detection()
        room.stop()
        listener.expect("gives no audio")
        time.sleep(1)  # so that an attempt to open it fails
        room.start()
        listener.expect("is back")
        room.say(speak(KITCHEN[2]))
        assert listener.detection()["start"] > before["end"]
        listener.child.terminate()
        assert listener.finish().commands == list(KITCHEN[1:])


def test_a_monitor_that_is_not_there(room, kitchen):
    with Process("listen", kitchen, "--playback-device", "hall.monitor", environment=room.environment) as listener:
        listener.finish().refuses("cannot open the monitor 'hall.monitor'")


@pytest.mark.parametrize("device", ["speaker.monitor", "loopback"])
def test_listen_hears_over_what_a_second_device_plays(room, kitchen, tmp_path, device):
    room.add_loudspeaker()
    played = save(tmp_path / "played.wav", np.concatenate([talk(2), speak(KITCHEN[0]), talk(60)]))
    options = ("--json", "--device", "default", "--playback-device", device)
    with Process("listen", kitchen, *options, environment=room.environment) as listener:
        listener.expect("listening")
        with room.playing(played):
            time.sleep(5)
            room.say(speak(KITCHEN[1]) / 3)
            listener.detection()
        listener.child.terminate()
        assert listener.finish().commands == [KITCHEN[1]]


KIOSK = """
import sys
from edgekws import Recognizer, Vocabulary, listen
recognizer, prompt = Recognizer(Vocabulary(sys.argv[1])), None
for detection in listen(recognizer, "default"):
    print(detection.command, bool(prompt and prompt.is_playing), flush=True)
    if prompt:
        prompt.stop()
        sys.exit(not prompt.wait(5))
    prompt = recognizer.play(sys.argv[2])
"""


def test_a_prompt_is_no_command_and_can_be_interrupted(room, kitchen, tmp_path):
    room.add_loudspeaker()
    played = save(tmp_path / "played.wav", np.concatenate([speak(KITCHEN[0]), talk(60)]))
    command, environment = [sys.executable, "-c", KIOSK, kitchen, played], os.environ | room.environment
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as kiosk:
        try:
            deadline = time.monotonic() + PATIENCE
            while "float32le 2ch" not in room.recordings() and time.monotonic() < deadline:
                time.sleep(0.1)
            room.say(speak(KITCHEN[1]))
            time.sleep(4)
            room.say(speak(KITCHEN[2]) / 3)
            assert kiosk.communicate(timeout=PATIENCE)[0] == f"{KITCHEN[1]} False\n{KITCHEN[2]} True\n"
            assert kiosk.returncode == 0
        finally:
            kiosk.kill()


def test_doctor_plays_a_sound_and_measures_its_echo(room):
    room.add_loudspeaker()
    with Process("doctor", "--json", "--device", "default", environment=room.environment) as doctor:
        doctor.expect("Say something")
        room.say(speak(KITCHEN[0]))
        echo = json.loads(doctor.expect('"echo"', "stdout"))
    assert echo["problem"] is None and abs(echo["delay_ms"]) < 500 and echo["removed_db"] > 10
