"""What ships computes what was trained."""

import importlib.util

import numpy as np
import pytest
from conftest import KITCHEN, enroll_spoken, require, speak

from edgekws import Vocabulary
from edgekws.acoustic.backends import Blocks, open_runtime
from edgekws.acoustic.model import open_model
from edgekws.audio.conversion import to_pcm
from edgekws.decoder import tables
from edgekws.decoder.dtw import unit_rows
from edgekws.features import log_mel
from edgekws.models.verifier import fit_verifier, log2_odds
from edgekws.recognition.compiler import compile_search
from edgekws.vocabulary.snapshot import take_snapshot
from edgekws.vocabulary.vocabulary import parts_of


@pytest.fixture(scope="module")
def torch():
    require(importlib.util.find_spec("torch") is not None, "needs PyTorch: scripts/install torch")
    return importlib.import_module("torch")


def test_the_shipped_onnx_graph_streams_what_pytorch_gives_in_one_batch(torch):
    from edgekws.models.encoder import weights

    encoder = weights.load(weights.SHIPPED)[0].eval()
    hops = log_mel.LogMel().push(to_pcm(speak("please switch the kitchen light off")))
    with torch.no_grad():
        expected = encoder(torch.from_numpy(hops)[None])[0][0].numpy()
    streamed = Blocks(open_runtime(open_model().bundle, "onnx")).push(hops)
    assert streamed == pytest.approx(expected, abs=1e-3)


def test_the_quick_depthwise_gradients_equal_pytorchs(torch):
    from edgekws.models.encoder.depthwise import Depthwise

    def plain(x, weight):
        return torch.nn.functional.conv1d(x.transpose(1, 2), weight[:, 0], groups=len(weight)).transpose(1, 2)

    inputs = torch.randn(2, 20, 8, requires_grad=True), torch.randn(8, 1, 1, 5, requires_grad=True)
    ours, theirs = (torch.autograd.grad(f(*inputs).square().sum(), inputs) for f in (Depthwise.apply, plain))
    torch.testing.assert_close(ours, theirs, atol=1e-3, rtol=1e-3)


def test_the_cores_score_is_the_fitted_verifiers():
    snapshot = take_snapshot(parts_of(enroll_spoken(Vocabulary(), *KITCHEN)))
    search, rules = compile_search(snapshot, 0.5)
    stream, settings = snapshot.model.stream(search.chains, search.table(rules), "fixed", False), snapshot.model.search
    stream.core.keep_rejected(0)
    talk = speak("lights on. light son. open the drawer. open a door. stop the music. top the muse. right on.", "en+f3")
    events = np.frombuffer(stream.feed(to_pcm(talk)) + stream.core.finish(), tables.EVENT)
    odds = log2_odds(settings.verifier, events["evidence"] / tables.ONE)
    assert len(events) >= 5
    assert events["score"] / tables.CERTAIN == pytest.approx(1 / (1 + 2.0**-odds), abs=0.01)


def test_fitting_recovers_known_odds_and_obeys_directions():
    rng = np.random.default_rng(0)
    evidence = rng.normal(size=(80000, len(tables.EVIDENCE)))
    truth = 3 * evidence[:, 0] - 2 * evidence[:, 1] - 1
    labels, weights = rng.random(len(truth)) < 1 / (1 + 2**-truth), np.ones(len(truth))
    assert np.abs(log2_odds(fit_verifier(evidence, labels, weights), evidence) - truth).mean() < 0.15
    held = fit_verifier(evidence, labels, weights, 3, [0, 1] + [0] * (len(tables.EVIDENCE) - 2))
    raised = evidence + np.eye(len(tables.EVIDENCE))[1]
    assert (log2_odds(held, raised) >= log2_odds(held, evidence) - 1e-9).all()


def test_pitch_targets_follow_a_known_glide():
    from edgekws.models.encoder import pitch

    hertz = 120 * 2 ** np.linspace(0, 1, 16000)
    voice = sum(np.sin(2 * np.pi * k * np.cumsum(hertz) / 16000) / k for k in range(1, 8)).astype(np.float32)
    octaves, voiced = pitch.track(voice)
    assert voiced[3:-3].all() and octaves[3:-3] == pytest.approx(np.log2(hertz[::320])[3:-3], abs=0.03)
    settled = slice(25, -8)  # the height is against the last half second
    assert pitch.contour(voice)[settled].min() > 0.3 > -0.3 > pitch.contour(voice[::-1])[settled].max()


def test_the_contrasts_reward_a_frames_own_target_and_its_own_state(torch):
    from edgekws.models.encoder import losses
    from edgekws.models.encoder.examples import Batch
    from edgekws.models.encoder.network import DELAY_FRAMES, DIMENSIONS, TONAL

    torch.manual_seed(0)
    shape, unit = (20, 150), torch.nn.functional.normalize
    targets, vectors = unit(torch.randn(*shape, DIMENSIONS), dim=2), unit(torch.randn(300, DIMENSIONS))
    own, zeros = torch.randint(len(vectors), shape), torch.zeros(shape)
    batch = Batch(None, targets, torch.zeros(*shape, TONAL), zeros.long(), None, zeros.bool(), zeros + 1)
    changed = torch.arange(300).view(-1, 3)
    twins = vectors[changed].flip(0)[:, None]
    states = losses.States(vectors, torch.arange(own.numel()), own.flatten(), torch.zeros(()), changed, twins)

    def terms(frames):
        embedding = torch.nn.functional.pad(frames, (0, 0, DELAY_FRAMES, 0))
        labels = [torch.zeros(*embedding.shape[:2], size) for size in losses.FEATURE_TABLE.shape]
        return losses.losses((embedding, *labels), [], batch, states)

    assert terms(vectors[own])["states"] < 0.1 < 5 < terms(targets)["states"]
    assert terms(targets)["segments"] < 0.1 < 5 < terms(targets.flip(0))["segments"]
    assert terms(vectors[own])["twins"] < 0.1 < 5 < terms(twins.flatten(0, 2)[own])["twins"]


def test_muon_steps_as_pytorchs_does(torch):
    from edgekws.models.encoder.muon import Muon

    torch.manual_seed(0)
    start = [torch.randn(shape) for shape in ((8, 24), (24, 8))]
    ours, theirs = ([matrix.clone().requires_grad_() for matrix in start] for _ in range(2))
    optimisers = Muon(ours, 0.1), torch.optim.Muon(theirs, weight_decay=0.1, adjust_lr_fn="match_rms_adamw")
    for _ in range(3):
        for one, other in zip(ours, theirs, strict=True):
            one.grad = other.grad = torch.randn_like(one)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = 0.5
            optimiser.step()
    assert (ours[0] - start[0]).abs().max() > 0.3
    torch.testing.assert_close(ours, theirs, atol=0.03, rtol=0)


def test_the_shipped_text_model_predicts_what_pytorch_does(torch):
    from edgekws.acoustic.text_model import PAUSE, REACH, UNKNOWN, TextModel
    from edgekws.models.encoder import weights
    from edgekws.text.sounds import Pronunciation, language_traits, sounds_of

    word, network = Pronunciation("kˈɪtʃɪn", "en-gb"), weights.load(weights.SHIPPED)[1]
    sounds = [sound.traits for sound in sounds_of(word)]
    network.learn_kinds([*[PAUSE] * REACH, *sounds, *[UNKNOWN] * REACH, language_traits(word.language)])
    windows = [[*range(at, at + 2 * REACH + 1), len(sounds) + 2 * REACH] for at in range(len(sounds))]
    vectors, expected = (output.detach().numpy() for output in network(torch.tensor(windows)))
    model = TextModel(np.load(open_model().bundle.folder / "text_model.npz"))
    shipped = model.predict(word, [([PAUSE] * REACH, [UNKNOWN] * REACH)])
    assert shipped.vectors == pytest.approx(vectors, abs=0.003)
    assert np.log(shipped.lengths) == pytest.approx(expected[:, 0], abs=0.01)


def test_whitening_tells_sounds_apart_in_spite_of_the_voice(torch):
    from edgekws.models.encoder.network import DIMENSIONS, PHONETIC
    from edgekws.models.encoder.whitening import whitening_matrix

    rng = np.random.default_rng(0)
    sounds, voice = unit_rows(rng.normal(size=(50, DIMENSIONS))), unit_rows(rng.normal(size=DIMENSIONS))
    said = rng.integers(len(sounds), size=(2, 2000))
    frames = unit_rows(sounds[said] + voice * rng.normal(size=(*said.shape, 1)))
    matrix = whitening_matrix(frames[0], sounds[said[0]])

    def mistakes(vectors):
        cosines, is_same = vectors @ vectors.T, said[1][:, None] == said[1]
        return np.mean(cosines[~is_same] > np.percentile(cosines[is_same], 5))

    assert mistakes(unit_rows(frames[1] @ matrix)) < 0.01 < 0.1 < mistakes(frames[1])
    np.testing.assert_array_equal((frames[1] @ matrix)[:, PHONETIC:], frames[1][:, PHONETIC:])


def test_a_simulated_turn_is_what_its_label_says(torch):
    from edgekws.models.encoder.turns import draw_turn

    rng, words = np.random.default_rng(0), [(name, 12 * at, 12 * at + 12) for at, name in enumerate("abcdefgh")]
    turns = [draw_turn(words, "abcdefgh", rng) for _ in range(300)]
    assert {turn.kind for turn in turns} == {"right", "extra", "negated"}
    for turn in turns:
        explained = [at for rows in (turn.phrases, *turn.small_words.values()) for row in rows for at in row]
        assert (sorted(explained) == list(range(8))) == (turn.kind != "extra")
        assert ("negations" in turn.small_words) == (turn.kind == "negated")
    said_twice = (draw_turn(words, "abcdefgh" * 2, rng) for _ in range(100))
    assert all(turn.small_words.keys() <= {"joining"} for turn in said_twice)
