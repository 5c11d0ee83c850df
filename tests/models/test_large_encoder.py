"""Growing the encoder, and what teaches and measures the grown one."""

# ruff: noqa: E402

from types import SimpleNamespace

import numpy as np
import pytest
from conftest import require_module, speak
from ruamel.yaml import YAML

torch = require_module("torch")

from edgekws._core import Core
from edgekws.acoustic.text_model import PARTS, PAUSE, REACH, UNKNOWN
from edgekws.audio.conversion import to_pcm
from edgekws.decoder import tables
from edgekws.decoder.dtw import unit_rows
from edgekws.export.fixed_tables import encoder_table
from edgekws.export.weights import Weights
from edgekws.features.log_mel import LogMel
from edgekws.models.encoder import growth, held_aside, joined_teacher, legs, twins, weights, whisper
from edgekws.models.encoder.network import DIMENSIONS, TONAL, TONAL_WEIGHT, Shape
from edgekws.models.encoder.store import FRAME, Utterance
from edgekws.models.encoder.text_network import Sounds
from edgekws.text.sounds import Pronunciation, language_traits, sounds_of

LARGE = Shape(**YAML(typ="safe").load(legs.LARGE / legs.RECIPE)["network"])


@pytest.fixture(scope="module")
def pcm():
    return to_pcm(speak("please switch the kitchen light off"))


def features_of(pcm):
    return torch.from_numpy(LogMel().push(pcm))[None]


def test_a_grown_encoder_computes_the_same_and_all_of_it_can_learn(pcm):
    old = weights.load(weights.SHIPPED)[0].eval()
    new = growth.grown(old, LARGE).eval()
    torch.testing.assert_close(new(features_of(pcm)), old(features_of(pcm)), atol=1e-4, rtol=0)
    optimiser = torch.optim.SGD(new.parameters(), 1e-4)
    for _ in range(2):
        optimiser.zero_grad()
        sum(output.square().mean() for output in new(features_of(pcm))).backward()
        optimiser.step()
    for name, parameter in new.named_parameters():
        assert (parameter.grad != 0).float().mean() > 0.5, name


@pytest.mark.parametrize(
    "width, hidden, taps, cause",
    [
        (200, 384, LARGE.taps, "width is 200"),
        (192, 544, LARGE.taps, "hidden is 544"),
        (192, 384, [5] * 13, "1 to 12 blocks"),
        (192, 384, [33], "2 to 32 taps"),
        (96, 384, LARGE.taps, "cannot grow"),
        (192, 384, LARGE.taps[::-1], "cannot grow"),
    ],
)
def test_a_shape_that_cannot_run_or_be_grown_into_is_refused(width, hidden, taps, cause):
    with pytest.raises(ValueError, match=cause):
        growth.grown(weights.load(weights.SHIPPED)[0], Shape(width, hidden, taps))


def test_large_weights_kept_in_16_bits_run_in_the_core_as_in_pytorch(pcm, tmp_path):
    torch.manual_seed(0)
    old, text = weights.load_both(weights.SHIPPED)
    encoder = growth.grown(old, LARGE).eval()
    with torch.no_grad():
        for matrix in encoder.parameters():
            matrix += (matrix == 0) * torch.randn_like(matrix) * 0.1 * matrix.std().clamp(min=0.05)
        expected, before = (network(features_of(pcm))[0][0].numpy() for network in (encoder, old.eval()))
    weights.save(path := tmp_path / "weights.npz", encoder, text, halved=True)
    assert path.stat().st_size < 5e6 and weights.load(path)[0].shape == LARGE
    table = encoder_table(Weights.from_training(weights.split(path)[0], [TONAL_WEIGHT] * TONAL), [LogMel().push(pcm)])
    rows = np.frombuffer(Core(table, b"", b"", False).encode(pcm), np.int16).reshape(len(expected), -1)
    error = np.linalg.norm(rows[:, :DIMENSIONS] / tables.EMBEDDING_ONE - expected)
    assert error < 0.06 * np.linalg.norm(expected) and error < 0.3 * np.linalg.norm(before - expected)


def sounds_table(*words):
    """Each word between pauses."""
    kinds, windows = {PAUSE: 0, UNKNOWN: 1}, []
    for word in words:
        row = np.pad([kinds.setdefault(sound.traits, len(kinds)) for sound in sounds_of(word)], REACH)
        language = kinds.setdefault(language_traits(word.language), len(kinds))
        windows += [[*window, language] for window in np.lib.stride_tricks.sliding_window_view(row, 2 * REACH + 1)]
    return Sounds([sorted(kind) for kind in kinds], np.array(windows), None, None, None)


def test_a_substitute_is_a_like_sound_of_the_same_language_and_place():
    english = [Pronunciation(ipa, "en") for ipa in ("pˈat", "bˈat", "ʃˈat", "ˈat", "tˈip")]
    sounds = sounds_table(*english, Pronunciation("fˈat", "de"))
    drawn = twins.Twins(sounds).substitutes(np.zeros(200, int), np.random.default_rng(0)).ravel()
    letters = [next(t for t in sounds.kinds[kind] if t.startswith("letter"))[-1] for kind in drawn]
    assert set(letters) == {"b", "t", "ʃ"} and letters.count("b") > letters.count("t") > letters.count("ʃ")


def test_a_twin_has_the_states_of_the_changed_word_and_its_speech_is_punished():
    sounds, text = (
        sounds_table(*(Pronunciation(i, "en") for i in ("kˈat", "kˈit"))),
        weights.load_both(weights.SHIPPED)[1],
    )
    text.learn_kinds(sounds.kinds)
    windows = torch.from_numpy(sounds.windows)
    cat, kit = text(windows)[0].detach().view(2, 3 * PARTS, -1)
    rows, vectors = twins.Twins(sounds).states(np.arange(3), windows[:3], text, np.random.default_rng(0))
    assert rows.tolist() == [list(range(3 * PARTS))]
    torch.testing.assert_close(vectors[0], kit.expand(twins.TWINS, -1, -1), atol=1e-5, rtol=0)
    assert twins.twin_loss(cat[None], cat[None], vectors) < 0.1 < 3 < twins.twin_loss(kit[None], cat[None], vectors)


def test_whispers_layers_are_those_of_a_plain_transformer():
    torch.manual_seed(0)
    width, nn = 2 * whisper.HEAD_WIDTH, torch.nn
    plain = nn.TransformerEncoderLayer(width, 2, 32, 0, "gelu", batch_first=True, norm_first=True)
    parts = {"self_attn_layer_norm": plain.norm1, "final_layer_norm": plain.norm2, "fc1": plain.linear1}
    parts |= {"fc2": plain.linear2, "self_attn.out_proj": plain.self_attn.out_proj}
    tensors = {f"one.{name}.{key}": value for name, part in parts.items() for key, value in part.state_dict().items()}
    for name, matrix in zip("qkv", plain.self_attn.in_proj_weight.chunk(3), strict=True):
        tensors[f"one.self_attn.{name}_proj.weight"] = matrix
    frames = torch.randn(30, width)
    torch.testing.assert_close(whisper.Whisper(tensors, [1])._layer(frames, "one"), plain(frames[None])[0])


def test_the_joined_teacher_takes_from_whisper_what_the_encoder_lacks():
    rng = np.random.default_rng(0)
    states = unit_rows(rng.normal(size=(6000, DIMENSIONS))).astype(np.float32)
    own = unit_rows(states + 0.1 * rng.normal(size=states.shape)).astype(np.float32)
    heard = np.hstack([states, rng.normal(size=(6000, 8))]) @ rng.normal(size=(DIMENSIONS + 8, 200))

    def likeness(inputs):
        mapped = joined_teacher.fit(inputs[:5000], states[:5000])(inputs[5000:])
        return (joined_teacher.blend(own[5000:], mapped) * states[5000:]).sum(1).mean()

    assert likeness(own) < 0.7 < 0.9 < likeness(np.hstack([own, heard]))


def test_the_joined_part_gets_its_share_and_its_targets_and_has_no_held_aside_voice():
    utterances = [Utterance("talk", str(n), "en", "text", n % 2 == 1, 100 * n, 100 * n + 100) for n in range(40)]
    store, recipe = SimpleNamespace(utterances=utterances), {"seed": 1, "speech": [{"name": "talk", "share": 1}]}
    part = joined_teacher.draw(store, recipe, 11 / 3600)
    assert len(part) == 5 and not any(utterance.held_out for utterance in part)
    frames = np.sort(np.concatenate([np.arange(utterance.start, utterance.end) for utterance in part]))
    joined = joined_teacher.Joined(frames, frames + 0.5, 0.6)
    odds = joined.favoured(store, np.full(40, 1 / 40))
    assert odds.sum() == pytest.approx(1) and odds[frames[::100] // 100].sum() == pytest.approx(0.6 + 0.4 * 5 / 40)
    joined.improve(targets := np.zeros(4001), places := np.arange(-1, 4000))
    np.testing.assert_array_equal(targets, np.where(np.isin(places, frames), places + 0.5, 0))


def test_the_targets_of_several_legs_are_pooled_and_the_first_listed_wins(tmp_path):
    np.savez(newer := tmp_path / "newer.npz", frames=[7, 2], targets=[70, 20])
    np.savez(older := tmp_path / "older.npz", frames=[5, 7], targets=[50, -1])
    joined = joined_teacher.Joined.load([newer, older], 0.5)
    assert (joined.frames.tolist(), joined.targets.tolist()) == ([2, 5, 7], [20, 50, 70])


def test_the_measure_hears_words_where_they_lie_and_errs_when_they_are_drowned(monkeypatch):
    monkeypatch.setattr(held_aside, "BLOCK_FRAMES", 100)
    texts, clips, pairs = ("kitchen", "garden", "window", "music"), [], []
    for text in texts:
        pairs.append([])
        for voice in ("en-us", "en-us+f3"):
            audio, start = speak(text, voice), sum(len(clip) for clip in clips) // FRAME
            clips.append(audio[: len(audio) // FRAME * FRAME])
            first, last = start + np.flatnonzero(np.abs(audio) > 0.01)[[0, -1]] // FRAME
            pairs[-1].append(held_aside.Word(text, None, "", "en", voice, first, last + 1, start))
    audio, trials = np.concatenate(clips), held_aside._trials(pairs)
    store, encoder = (
        SimpleNamespace(samples=lambda a, b: audio[a * FRAME : b * FRAME]),
        weights.load(weights.SHIPPED)[0],
    )

    def heard(below_db):
        words = [said for said, _ in trials]
        return held_aside.Recital(store, words, lambda size, rng: rng.normal(size=size), below_db).encode(
            encoder.eval()
        )

    takes = {word: unit_rows(frames) for word, frames in heard(35).items()}
    quiet, drowned = (np.subtract(*held_aside.compare(trials, heard(db), takes).T) for db in (35, -25))
    assert len(trials) == 8 and quiet.min() > 0.15 and drowned.min() < 0


def test_a_leg_is_kept_only_if_it_ends_better_than_it_began(tmp_path):
    def leg(first_step, *means):
        rows = [{"model": "large", "steps": first_step + 5 * n, "mean": mean} for n, mean in enumerate(means)]
        return legs.keep_if_better(rows, weights.SHIPPED, tmp_path)

    assert not leg(0, "9.5", "9.1", "10.0") and not list(tmp_path.iterdir())
    assert leg(0, "10.0", "9.5") and leg(5, "9.6", "9.7", "9.0")
    assert [row["steps"] for row in legs.read_curve(tmp_path / legs.CURVE)] == ["0", "5", "10", "15"]
    assert (tmp_path / legs.WEIGHTS).stat().st_size < 0.6 * weights.SHIPPED.stat().st_size
