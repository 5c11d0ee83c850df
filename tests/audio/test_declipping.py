import numpy as np
import pytest

from edgekws.audio.declipping import Declipper

SECONDS = np.arange(8000) / 16000
VOICE = (np.sin(2 * np.pi * 130 * SECONDS) + 0.4 * np.sin(2 * np.pi * 390 * SECONDS + 1)).astype(np.float32)


def declipped(audio, size=1280):
    declipper = Declipper(16000)
    chunks = [declipper.push(audio[at : at + size]) for at in range(0, len(audio), size)]
    return np.concatenate([*chunks, declipper.finish()])


def test_a_clipped_tone_gets_its_shape_back():
    tone = np.sin(2 * np.pi * 200 * SECONDS).astype(np.float32)
    clipped = np.clip(3 * tone, -1, 1)

    def distortion(audio):
        return 1 - np.corrcoef(audio, tone)[0, 1] ** 2

    assert distortion(declipped(clipped)) < 0.05 * distortion(clipped)
    assert np.abs(declipped(clipped)).max() <= 1


def test_other_audio_is_unchanged_and_the_gain_recovers():
    soft = np.tile(0.3 * VOICE, 8)
    np.testing.assert_array_equal(declipped(soft), soft)
    after_a_shout = declipped(np.concatenate([np.clip(6 * VOICE, -1, 1), soft]))[len(VOICE) :]
    assert after_a_shout[:1000].std() < 0.5 * soft.std()
    np.testing.assert_array_equal(after_a_shout[-8000:], soft[-8000:])


@pytest.mark.parametrize("size", [1, 3, 97, 1280])
def test_the_chunk_size_changes_nothing(size):
    stuck = np.ones(400, np.float32)
    audio = np.clip(np.concatenate([3 * VOICE[:700], stuck, 0.1 * VOICE[:300], 20 * VOICE[:900], stuck[:9]]), -1, 1)
    whole = declipped(audio, len(audio))
    assert len(whole) == len(audio)
    np.testing.assert_array_equal(declipped(audio, size), whole)
