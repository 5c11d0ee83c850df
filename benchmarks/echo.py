"""Commands that are heard while the device plays music or speech, and what cancelling its echo costs.

One speaker enrols ten commands of each set in DATA/words, and says them again. The loudspeaker saturates, is 10 to
300 ms late, has a clock that is up to 100 ppm off, and stands near the microphone in a simulated room.
own_voice: the device plays those commands itself. answer: the speaker repeats each 0.3 s after the device.
Each figure is a percentage, without and with the playback.
"""

import argparse
import json
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import soxr
from scenes import read, reverberated, room_response
from spoken_words import LEVEL, NOISE_DB, percent, pick, recognizer_for, trimmed

from edgekws import Detection, Recognizer
from edgekws.audio.conversion import RATE
from edgekws.audio.folders import list_recordings, recordings_by_name

CHUNK = RATE // 25
LEAD, SLOT = 3 * RATE, 3 * RATE  # before the first command, and for each
COMMANDS, TAKES = 10, 3


def echo_of(playback: np.ndarray, delay: float, rng: np.random.Generator) -> np.ndarray:
    limit, response = rng.uniform(2.5, 6) * playback.std(), room_response(rng)
    response[1:] *= 0.3
    late = np.pad(limit * np.tanh(playback / limit), (round(delay * RATE), RATE))
    return reverberated(soxr.resample(late, RATE, RATE * (1 + rng.uniform(-1e-4, 1e-4)))[: len(playback)], response)


def laid_out(clips: list[np.ndarray], slot: int, offsets: list[int] | None = None) -> np.ndarray:
    audio = np.zeros(LEAD + slot * len(clips))
    for number, clip in enumerate(clips):
        audio[LEAD + slot * number + (offsets[number] if offsets else 0) :][: len(clip)] = clip
    return audio


class Trials:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self._rng, data = np.random.default_rng(arguments.seed), arguments.data
        self._sounds = {
            name: [read(path) for path in pick(list_recordings(data / folder), 4, self._rng)]
            for name, folder in {"music": "music", "speech": "background"}.items()
        }
        microphones = sorted(arguments.pairs.glob("*_mic.wav")) if arguments.pairs else []
        self._pairs = [(read(path), read(path.with_name(path.name.replace("_mic.", "_lpb.")))) for path in microphones]
        self._pair_samples = round(arguments.pair_seconds * RATE)
        self.marks, self.seconds = defaultdict[tuple[str, bool], list[bool]](list), defaultdict[str, float](float)

    def run(self, words: dict[str, list[Path]]) -> None:
        rng, said = self._rng, list(words)
        recognizer = recognizer_for({word: list(map(read, paths[:TAKES])) for word, paths in words.items()}, {})
        clips = [trimmed(read(paths[TAKES]))[: SLOT // 2] for paths in words.values()]
        voice = laid_out(clips, SLOT)
        for name, sounds in self._sounds.items():
            sound = pick(sounds, 1, rng)[0]
            playback = sound.take(rng.integers(len(sound)) + np.arange(len(voice)), mode="wrap")
            echo = echo_of(playback, rng.uniform(0.01, 0.3), rng)
            for over in (0, 10):
                self._judge(f"{name}_{over}", recognizer, said, voice + _scaled(echo, over), playback)
        for pair in pick(self._pairs, 2, rng):
            echo, playback = (np.resize(each[: min(self._pair_samples, *map(len, pair))], len(voice)) for each in pair)
            self._judge("real_5", recognizer, said, voice + _scaled(echo, 5), playback)
        prompts, delay = [trimmed(read(paths[0]))[: SLOT // 2] for paths in words.values()], rng.uniform(0.01, 0.3)
        playback, offsets = (
            laid_out(prompts, SLOT * 3 // 2),
            [len(each) + round((delay + 0.3) * RATE) for each in prompts],
        )
        echo = echo_of(playback, delay, rng)
        self._judge("own_voice", recognizer, said, echo, playback)
        self._judge("answer", recognizer, said, echo + laid_out(clips, SLOT * 3 // 2, offsets), playback, offsets)

    def _judge(
        self,
        name: str,
        recognizer: Recognizer,
        said: list[str],
        audio: np.ndarray,
        playback: np.ndarray,
        offsets: list[int] | None = None,
    ) -> None:
        """A command counts if it is the only report in its slot, and ends after its offset."""
        audio = audio + self._rng.normal(0, LEVEL * 10 ** (NOISE_DB / 20), len(audio))
        audio, playback = ((0.7 * each / np.abs(each).max()).astype(np.float32) for each in (audio, playback))
        slot = (len(audio) - LEAD) // len(said)
        for is_given in (False, True):
            started = time.process_time()
            found = _hear(recognizer, audio, playback if is_given else None)
            if name.startswith(("music", "speech")):
                self.seconds["with" if is_given else "without"] += time.process_time() - started
                self.seconds["audio"] += is_given * len(audio) / RATE
            for number, word in enumerate(said):
                start = LEAD + number * slot
                within = [each for each in found if start < each.end * RATE <= start + slot]
                is_in_time = all(each.end * RATE > start + (offsets[number] if offsets else 0) for each in within)
                self.marks[name, is_given].append([each.command for each in within] == [word] and is_in_time)


def _scaled(echo: np.ndarray, over_db: float) -> np.ndarray:
    return echo * (LEVEL / echo.std() * 10 ** (over_db / 20))


def _hear(recognizer: Recognizer, audio: np.ndarray, playback: np.ndarray | None) -> list[Detection]:
    recognizer.reset()
    parts = (slice(at, at + CHUNK) for at in range(0, len(audio), CHUNK))
    return [
        each for part in parts for each in recognizer.feed(audio[part], None if playback is None else playback[part])
    ]


def draw_words(folder: Path, rng: np.random.Generator) -> dict[str, list[Path]]:
    """One speaker's files of ten words, or nothing if no speaker has enough."""
    speakers = defaultdict[str, dict[str, list[Path]]](dict)
    for word, paths in recordings_by_name(folder).items():
        for path in paths:
            speakers[path.stem.rsplit("_", 1)[0]].setdefault(word, []).append(path)
    for words in pick(list(speakers.values()), len(speakers), rng):
        if len(usable := [word for word in words if len(words[word]) > TAKES]) >= COMMANDS:
            return {word: words[word] for word in pick(usable, COMMANDS, rng)}
    return {}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, metavar="DATA", help="the evaluation data")
    parser.add_argument(
        "--pairs", type=Path, help="a folder of real echoes: NAME_mic.wav, and its playback NAME_lpb.wav"
    )
    parser.add_argument("--pair-seconds", type=float, default=60, help="how much of each pair's start is looped")
    parser.add_argument("--trials", type=int, default=4, help="vocabularies for each set (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    trials, rng = Trials(arguments), np.random.default_rng(arguments.seed)
    for folder in sorted((arguments.data / "words").iterdir()):
        for _ in range(arguments.trials):
            if words := draw_words(folder, rng):
                trials.run(words)
    heard = {name: [percent(trials.marks[name, given]) for given in (False, True)] for name, _ in trials.marks}
    load = [round(100 * trials.seconds[kind] / trials.seconds["audio"], 2) for kind in ("without", "with")]
    print(json.dumps(heard | {"commands": len(trials.marks["answer", True]), "percent_of_a_core": load}))


if __name__ == "__main__":
    main()
