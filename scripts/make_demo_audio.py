"""Synthesise the demo's recordings with Piper's en_US-ljspeech-medium voice.

    pip install piper-tts
    python scripts/make_demo_audio.py en_US-ljspeech-medium.onnx

The voice draws random noise, so each run gives other recordings.
"""

import argparse
from pathlib import Path

import numpy as np
import soundfile
from piper import PiperVoice, SynthesisConfig

from edgekws.audio.conversion import RATE, to_clip
from edgekws.quality.demo import FOLDER

COMMANDS = ("lights on", "open the door", "stop the music")
OTHER_SPEECH = ("we had rain all weekend",)
SENTENCES = ("set the kitchen lights to forty two percent",)  # of the typed grammar
TAKE_PACES, TRIAL_PACE = (1.0, 1.15, 1.3), 1.2  # Piper's length scale: higher is slower
MARGIN_SECONDS = 0.4


def write(voice: PiperVoice, text: str, pace: float, path: Path) -> None:
    chunks = voice.synthesize(f"{text.capitalize()}.", SynthesisConfig(length_scale=pace, volume=0.5))
    speech = to_clip(np.concatenate([chunk.audio_float_array for chunk in chunks]), voice.config.sample_rate)
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, np.pad(speech, round(MARGIN_SECONDS * RATE)), RATE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("voice", type=Path, help="the voice's .onnx file, with its .onnx.json beside it")
    voice = PiperVoice.load(parser.parse_args().voice)
    for command in COMMANDS:
        for number, pace in enumerate(TAKE_PACES, 1):
            write(voice, command, pace, FOLDER / "takes" / command / f"{number}.ogg")
    for text in COMMANDS + OTHER_SPEECH:
        write(voice, text, TRIAL_PACE, FOLDER / "trials" / f"{text}.ogg")
    for text in SENTENCES:
        write(voice, text, TRIAL_PACE, FOLDER / "sentences" / f"{text}.ogg")


if __name__ == "__main__":
    main()
