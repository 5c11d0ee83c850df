"""What ships computes what was trained."""

import importlib.resources
import importlib.util

import numpy as np
import pytest
from conftest import KITCHEN, enroll_spoken, require, speak

from edgekws import Vocabulary
from edgekws.acoustic.backends import open_network
from edgekws.acoustic.model import open_model
from edgekws.audio.conversion import to_pcm
from edgekws.decoder import tables
from edgekws.decoder.search import USUAL_SIZE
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
    from ruamel.yaml import YAML

    from edgekws.models import encoder as recipe_package
    from edgekws.models.encoder.network import TONAL, Encoder

    folder = importlib.resources.files(recipe_package)
    encoder = Encoder().eval()
    encoder.load_state_dict({name: torch.from_numpy(array) for name, array in np.load(folder / "weights.npz").items()})
    pcm = to_pcm(speak("please switch the kitchen light off"))
    with torch.no_grad():
        expected = encoder(torch.from_numpy(log_mel.LogMel().push(pcm))[None])[0][0].numpy()
    expected[:, -TONAL:] *= YAML(typ="safe").load(folder / "recipe.yaml")["tonal_weights"]
    streamed = open_network(open_model().bundle, "onnx").push(pcm)[:, :-1] / tables.EMBEDDING_ONE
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
    odds -= settings.size_penalty * np.log2(len(KITCHEN) / USUAL_SIZE)
    assert len(events) >= 5
    assert events["score"] / tables.CERTAIN == pytest.approx(1 / (1 + 2.0**-odds), abs=0.01)


def test_fitting_recovers_known_odds_and_obeys_directions():
    rng = np.random.default_rng(0)
    evidence = rng.normal(size=(80000, len(tables.EVIDENCE)))
    truth = 3 * evidence[:, 0] - 2 * evidence[:, 1] - 1
    labels, weights = rng.random(len(truth)) < 1 / (1 + 2**-truth), np.ones(len(truth))
    assert np.abs(log2_odds(fit_verifier(evidence, labels, weights), evidence) - truth).mean() < 0.15
    held = fit_verifier(evidence, labels, weights, 3, {tables.EVIDENCE[1]: 1})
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


def test_the_contrasts_reward_a_frames_own_target_and_its_triphones_centre(torch):
    from edgekws.models.encoder import train
    from edgekws.models.encoder.examples import Batch
    from edgekws.models.encoder.network import DELAY_FRAMES, PHONETIC, TONAL

    torch.manual_seed(0)
    shape, unit = (20, 150), torch.nn.functional.normalize
    targets, centres = unit(torch.randn(*shape, PHONETIC), dim=2), unit(torch.randn(300, PHONETIC))
    classes = torch.randint(-1, len(centres), shape)
    batch = Batch(None, targets, torch.zeros(*shape, TONAL), torch.zeros(shape).long(), classes, torch.ones(shape))

    def losses(phonetic):
        embedding = torch.nn.functional.pad(phonetic, (0, TONAL, DELAY_FRAMES, 0))
        labels = [torch.zeros(*embedding.shape[:2], size) for size in train.FEATURE_TABLE.shape]
        return train.losses((embedding, *labels), batch, centres)

    own, central = losses(targets), losses(centres[classes])
    assert own["segments"] < 0.1 < 5 < central["segments"]
    assert central["triphones"] < 0.1 < 5 < own["triphones"]
