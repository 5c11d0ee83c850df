"""The espeak-ng speech synthesiser, which is an optional outside program."""

import functools
import io
import re
import subprocess

import numpy as np

from ..audio.conversion import to_clip
from ..base.errors import EdgeKwsError

TIMEOUT_SECONDS = 120
MARGIN = 3200  # samples of silence either side of the speech


def run(*arguments: str, text: str = "") -> bytes:
    """The text goes to standard input, where it cannot be taken for an option."""
    try:
        command = ["espeak-ng", *arguments]
        done = subprocess.run(command, input=text.encode(), capture_output=True, timeout=TIMEOUT_SECONDS)
    except FileNotFoundError as error:
        raise EdgeKwsError("this needs the espeak-ng program; install it, as with: apt install espeak-ng") from error
    except (OSError, subprocess.TimeoutExpired) as error:
        raise EdgeKwsError(f"espeak-ng cannot be run: {error}") from error
    if done.returncode:
        cause = " ".join(done.stderr.decode(errors="replace").split()) or f"exit status {done.returncode}"
        raise EdgeKwsError(f"espeak-ng failed: {cause}")
    return done.stdout


@functools.cache
def voices() -> dict[str, str]:
    """Each language code, with the voice that espeak-ng prefers for it."""
    offers = []
    for line in run("--voices").decode(errors="replace").splitlines()[1:]:
        _, language, _, _, file = line.split()[:5]
        others = [(int(priority), code) for code, priority in re.findall(r"\((\S+) (\d+)\)", line)]
        offers += [(priority, code.lower(), file) for priority, code in [(0, language), *others]]
    return {code: file for _, code, file in sorted(offers, reverse=True)}


def speak(text: str, voice: str, words_per_minute: int, pitch: int) -> np.ndarray:
    """16 kHz floats."""
    import soundfile

    wav = run("--stdout", "-b", "1", "-v", voice, "-s", str(words_per_minute), "-p", str(pitch), text=text)
    try:
        audio, rate = soundfile.read(io.BytesIO(wav), dtype="float32")
    except soundfile.LibsndfileError as error:
        raise EdgeKwsError(f"espeak-ng gave no sound for {text!r}") from error
    return np.pad(to_clip(audio, rate), MARGIN)
