"""From a folder of synthetic words to listening."""

import json
import subprocess
import sys

import numpy as np
import pytest
import soundfile
import soxr
from conftest import KITCHEN, enroll_spoken, speak

from edgekws import Recognizer, Vocabulary, find_common
from edgekws._core import Core
from edgekws.acoustic import takes
from edgekws.base.errors import InputError
from edgekws.base.yaml_nodes import parse_yaml
from edgekws.cli import main
from edgekws.decoder import tables
from edgekws.decoder.search import Rules, Search
from edgekws.features.cepstra import Framer
from edgekws.features.vtln import WARPS, warped_cepstra
from edgekws.models.corpora import list_corpus
from edgekws.models.trainers import calibration
from edgekws.models.trainers.bundle import write_model
from edgekws.models.trainers.corpus import Corpus, read_clips
from edgekws.models.trainers.pipeline import Trainer
from edgekws.models.trainers.recipe import Step, parse_recipe, read_recipe, shipped_names
from edgekws.vocabulary.snapshot import take_snapshot
from edgekws.vocabulary.vocabulary import parts_of

WORDS = ("window", "seven apples", "tomorrow", "night light", "mystic", "coffee please", "the zoo", "yellow boat",
         "thank you", "morning", "shop door", "ice cube")  # fmt: skip
SMALL = "{units: 32, components: 2}"


def recipe(features, states):
    return parse_recipe(parse_yaml(f"features: {features}\nstates: {states}", "recipe.yaml"))


@pytest.fixture(scope="module")
def words(tmp_path_factory):
    folder = tmp_path_factory.mktemp("words")
    for word in WORDS:
        (folder / word).mkdir()
        for speed in (120, 135, 150, 165):
            soundfile.write(folder / word / f"espeak_{speed}.wav", speak(word, speed=speed), 16000)
    (folder / "window" / "broken.wav").write_text("not audio")
    return folder


@pytest.fixture(scope="module")
def trainer(words):
    return Trainer(Corpus(read_clips(list_corpus(words, language="en"))))


def train(*arguments):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(calibration, "VOCABULARIES", 6)
        return main(["train", *map(str, arguments)])


@pytest.fixture(scope="module")
def units(words, tmp_path_factory):
    folder = tmp_path_factory.mktemp("model") / "units"
    assert train("units", words, "--out", folder) == 0
    return folder


def heard(model, *texts):
    recognizer = Recognizer(enroll_spoken(Vocabulary(model=model), *KITCHEN))
    noises = np.random.default_rng(0).normal(0, 0.02, 32000), 0.1 * np.sin(np.arange(32000) / 50), np.zeros(16000)
    audio = np.concatenate([*map(speak, texts), *noises])
    return [detection.command for detection in recognizer.feed(audio) + recognizer.flush()]


def test_units_hear_new_commands_and_reject_the_rest(units):
    assert heard(units, *KITCHEN, "where is my umbrella", "a quick brown fox jumps over the lazy dog") == list(KITCHEN)


def test_unlabelled_recordings_are_enough(words, tmp_path):
    (tmp_path / "talk").mkdir()
    soundfile.write(
        tmp_path / "talk" / "all.wav", np.concatenate([soundfile.read(p)[0] for p in sorted(words.glob("*/e*"))]), 16000
    )
    assert train("free-units", tmp_path / "talk", "--out", tmp_path / "model") == 0
    assert heard(tmp_path / "model", "open the door", "where is my umbrella") == ["open the door"]


def test_listening_needs_no_training_package(units, tmp_path):
    enroll_spoken(Vocabulary(tmp_path / "v", model=units), "lights on")
    code = "import sys, edgekws as e; e.Recognizer(e.Vocabulary(sys.argv[1])); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code, tmp_path / "v"], text=True).split()
    assert "edgekws.acoustic.trained.model" in modules
    assert not {"numba", "scipy", "torch", "tqdm"} & set(modules)


def prepared(model):
    """The kitchen's search, its table, and a clip of its second command."""
    words = {}
    for text in KITCHEN:
        found = [takes.inspect(speak(text, speed=speed), model) for speed in (135, 165)]
        words[text] = model.word_model([(take.pcm, take.spoken) for take in found], [False, False])
    search = Search(calibration.word_graph(list(words)), words, model.search)
    table = search.table(Rules(dict.fromkeys(words, 0.5)))
    return search, table, np.pad(takes.prepare(speak(KITCHEN[1])), (0, 8000))


def ranked(stream, pcm, chunk):
    for at in range(0, len(pcm), chunk):
        stream.feed(pcm[at : at + chunk])
    stream.reset()
    return np.frombuffer(stream.core.finish(), tables.EVENT)


@pytest.mark.parametrize(
    ("features", "states"),
    [
        ("[plp, subtract-mean, deltas]", f"{{lbg: {SMALL}}}"),
        ("[vtln, deltas]", f"{{unsupervised-segments: {SMALL}}}"),
        ("[{join: [mf-plp, amdf, harmonic-product, spectrum-derivative]}, lda]", f"{{joint-segments: {SMALL}}}"),
        ("[{streams: [mfcc, [autocorrelation, deltas]]}]", f"{{centroid-aligned-segments: {SMALL}}}"),
        ("[mfcc, {join: [[], [{phones: {hidden: 32}}, log, klt]]}]", "{free: {units: 32, search: exact}}"),
        ("[mfcc, {articulation: {detector: fusion, hidden: 32}}, deltas, klt]", "{templates: {distance: mahalanobis}}"),
        ("[mfcc, {phones: {hidden: 32}}]", "{templates: {distance: weighted-kl}}"),
        ("[mfcc, deltas]", "{templates: {distance: verification}}"),
        ("[textbook-mfcc, deltas]", f"{{word-constrained: {SMALL}}}\nstep_ms: 10"),
        ("[mfcc, level-slope]", "templates\nstep_ms: 10"),
        ("[encoder-embeddings]", "encoder-units"),
        ("[{join: [encoder-phones, encoder-articulation]}, standardise]", "{templates: {distance: cosine}}"),
    ],
)
def test_every_stage_ranks_the_same_for_any_chunking(trainer, tmp_path, features, states):
    model = write_model(tmp_path, recipe(features, states), *trainer.pipeline(recipe(features, states)))
    search, table, pcm = prepared(model)
    stream = model.stream(search.chains, table, "auto", True)
    whole = ranked(stream, pcm, len(pcm))
    assert whole["command"][whole["cost"].argmin()] == 1
    assert all(ranked(stream, pcm, chunk).tobytes() == whole.tobytes() for chunk in (211, 1280))
    with pytest.raises(InputError, match="no fixed-point form"):
        model.core_tables(search.chains)


def test_unstandardised_clusters_follow_the_widest_feature(trainer):
    def spread_of_levels(standardised):
        states = f"{{lbg: {{units: 9, components: 1, standardised: {standardised}}}}}"
        return trainer.pipeline(recipe("[textbook-mfcc, deltas]", states))[0].states.scorer.variances[0, 1:, 0].mean()

    assert spread_of_levels("false") < spread_of_levels("true")


def shared_word():
    """Two strings, and the seconds between which each has the one word that they share."""
    strings = [[speak("good evening"), speak("umbrella")], [speak("thirty six"), speak("umbrella", speed=165)]]
    strings[1].append(speak("please wait"))
    return [np.concatenate(clips) for clips in strings], [np.cumsum([*map(len, c[:2])]) / 16000 for c in strings]


@pytest.mark.parametrize("method", ["ridge", "hmm"])
@pytest.mark.parametrize(
    "states",
    ["{templates: {distance: verification}}", "word-constrained", "templates\nstep_ms: 10", "free\nstep_ms: 10"],
)
def test_a_trained_model_finds_a_common_word(trainer, tmp_path, states, method):
    chosen = recipe("[mfcc, level-slope, deltas]", states)
    write_model(tmp_path, chosen, *trainer.pipeline(chosen))
    strings, (first, second) = shared_word()
    best, *_ = found = find_common(*strings, method=method, threshold=0.01, model=tmp_path)
    assert first[0] <= best.start < best.end - 0.3 < first[1]
    assert second[0] <= best.other_start < best.other_end - 0.3 < second[1]
    assert found != find_common(*strings, method=method, threshold=0.01)
    assert find_common(np.zeros(16000), strings[0], method=method, model=tmp_path) == []
    assert find_common(strings[0], np.zeros(16000), method=method, model=tmp_path) == []


def test_find_takes_a_trained_model(units, tmp_path, capsys):
    paths = [str(tmp_path / "first.wav"), str(tmp_path / "second.wav")]
    for path, audio in zip(paths, shared_word()[0], strict=True):
        soundfile.write(path, audio, 16000)
    assert main(["find", "--common", *paths, "--model", str(units), "--threshold", "0.01", "--json"]) == 0
    best = json.loads(capsys.readouterr().out.splitlines()[0])
    assert best["score"] == pytest.approx(find_common(*paths, threshold=0.01, model=units)[0].score, abs=1e-3)


@pytest.mark.parametrize("features", ["[mfcc, level-slope, deltas]", "[mfcc, subtract-mean, lda]"])
def test_the_c_core_agrees_with_floating_point(trainer, tmp_path, features):
    model = write_model(tmp_path, recipe(features, "free"), *trainer.pipeline(recipe(features, "free")))
    search, table, pcm = prepared(model)
    stream, floating = model.stream(search.chains, table, "fixed", True), Core(b"", b"", table, True)
    floating.feed_costs(
        model.pipeline.costs(model.pipeline.rows(pcm), np.concatenate([c.states for c in search.chains]))
    )
    fixed, expected = ranked(stream, pcm, 211), np.frombuffer(floating.finish(), tables.EVENT)
    assert fixed.tobytes() == ranked(stream, pcm, len(pcm)).tobytes()
    assert (fixed["start"][1], fixed["end"][1]) == pytest.approx((expected["start"][1], expected["end"][1]), abs=1)
    assert fixed["cost"] / tables.ONE == pytest.approx(expected["cost"] / tables.ONE, abs=0.3)

    gmm, states = model.core_tables(search.chains)
    assert len(gmm + states + table) < 128_000
    strange = tables.pack(b"EKWU", len(search.chains[0].states), np.full(len(search.chains[0].states), -1, np.int8))
    for broken, fault in (((gmm[:-8], states), "checksum"), ((gmm, strange), "belong"), ((gmm, b""), "cut off")):
        with pytest.raises(ValueError, match=fault):
            Core(*broken, table, False)


@pytest.mark.parametrize("states", ["templates", f"{{word-constrained: {SMALL}}}\nstep_ms: 10"])
def test_ranking_whole_words_counts_all_of_a_clip(trainer, tmp_path, states):
    """The streaming decoder would be content with the part of the clip that is the shorter command's very take."""
    whole = recipe("[textbook-mfcc, deltas]", f"{states}\nrank: whole-word")
    write_model(tmp_path, whole, *trainer.pipeline(whole))
    vocabulary, short = Vocabulary(model=tmp_path), np.trim_zeros(speak("tomorrow"))
    vocabulary.enroll("short", [short])
    vocabulary.enroll("long", [np.concatenate([np.trim_zeros(speak(t, speed=135)) for t in ("tomorrow", "zoo")])])
    recognizer = Recognizer(vocabulary)
    for clip, order in (
        (np.concatenate([short, speak("zoo", speed=175)]), ["long", "short"]),
        (short, ["short", "long"]),
    ):
        ranking = recognizer.rank(clip)
        assert [found.command for found in ranking] == order
        assert ranking[0].score >= ranking[1].score
    assert len(recognizer.rank(np.zeros(100))) == 2


def test_a_typed_word_is_a_phone_hmm_beside_the_spoken_template(trainer, tmp_path):
    spelled = recipe("[mfcc, {phones: {hidden: 32}}]", "{templates: {distance: weighted-kl, phone_models: true}}")
    model = write_model(tmp_path, spelled, *trainer.pipeline(spelled))
    wrong = takes.inspect(speak("yellow boat"), model)  # so that only the phones can match
    ipa = {"mystic": "mˈɪstɪk", "window": "wˈɪndoʊ", "zoo": "zˈuː"}
    given = [(wrong.pcm, wrong.spoken)] * 2, [True, False]
    words = {word: model.word_model_with_phones(*given, [phones]) for word, phones in ipa.items()}
    search = Search(calibration.word_graph(list(words)), words, model.search)
    assert len(search.chains) == 2 * len(words)
    stream = model.stream(search.chains, search.table(Rules(dict.fromkeys(words, 0.5))), "auto", True)
    for number, word in enumerate(words):
        assert ranked(stream, takes.prepare(speak(word)), 1280)["cost"].argmin() == number


def test_a_typed_command_is_enrolled_as_one_phone_hmm(trainer, tmp_path):
    spelled = recipe("[encoder-phones]", "{templates: {distance: weighted-kl, phone_models: true}}")
    model = write_model(tmp_path, spelled, *trainer.pipeline(spelled))
    vocabulary = Vocabulary(model=tmp_path)
    vocabulary.enroll_text("zoo", language="en")
    (chain,) = take_snapshot(parts_of(vocabulary)).words["zoo"].chains
    assert chain.states.tolist() == model.pipeline.states.from_text("zu").tolist()


def test_the_warp_search_undoes_a_shorter_or_longer_vocal_tract(trainer):
    (stage,), warps = trainer.features((Step("vtln"),)).stages, []
    for higher in (0.9, 1, 1.1):
        pcm = takes.prepare(soxr.resample(speak("yellow window tomorrow morning"), 16000, 16000 / higher))
        warps.append(WARPS[stage.warp_costs(warped_cepstra(Framer().push(pcm), 10)).sum(axis=0).argmin()])
    assert warps == pytest.approx([1.1, 1, 0.9], abs=0.06)


def test_transcripts_place_the_words_of_a_sentence(tmp_path):
    lines, pairs = [], [(first, second) for first in WORDS[:6] for second in WORDS[6:]]
    for number, (first, second) in enumerate(pairs):
        soundfile.write(tmp_path / f"{number}.wav", np.concatenate([speak(first), speak(second)]), 16000)
        lines.append(f"{number}.wav\t{first}, {second}.\ten\r\n")
    (tmp_path / "transcripts.tsv").write_text("".join(lines), "utf-16")
    corpus = Corpus(read_clips(list_corpus(tmp_path)))
    for index, aligned in corpus.aligned.items():
        pause = takes.LEAD_FRAMES + len(speak(pairs[index][0])) // 320
        assert aligned.words[0][1].stop < pause < aligned.words[-1][1].start
    assert max(map(len, corpus.words)) >= 6


@pytest.mark.parametrize(
    ("features", "states", "message"),
    [
        ("[mfc]", "free", "line 1: unknown stage 'mfc'.*mfcc"),
        ("[]", "free", "expected a list of stages"),
        ("[deltas]", "free", "needs features"),
        ("[mfcc, plp]", "free", "must come first"),
        ("[{join: [mfcc]}]", "free", "two or more"),
        ("[{streams: [mfcc, plp]}]", "templates", "Gaussian units"),
        ("[mfcc, {log: {context: 1}}]", "free", "no options"),
        ("[mfcc]", "{free: {units: 9000}}", "line 2: .*4 to 256"),
        ("[mfcc]", "{free: {unit: 9}}", "unknown option 'unit'"),
        ("[mfcc]", "{templates: {distance: kl}}", "compares posteriors"),
        ("[mfcc]", "encoder-units", "encoder-embeddings"),
        ("[encoder-phones]", "templates\nstep_ms: 10", "line 3: .*every 20 ms"),
        ("[mfcc]", "free\nrank: dtw", "line 3: .*way to rank"),
    ],
)
def test_a_faulty_recipe_is_refused_with_its_line(features, states, message):
    with pytest.raises(InputError, match=message):
        recipe(features, states)


@pytest.mark.parametrize("name", shipped_names())
def test_a_shipped_recipe_is_recorded_as_it_is_read(name):
    assert parse_recipe(parse_yaml(json.dumps(read_recipe(name).describe()), name)) == read_recipe(name)


def test_bad_input_is_one_line_and_leaves_nothing(words, units, tmp_path, capsys):
    out = tmp_path / "model"
    for arguments, message in [
        (("unit", words, "--out", out), "'units'"),
        (("units", tmp_path / "missing", "--out", out), "no such folder"),
        (("units", tmp_path, "--out", out), "no recordings"),
        (("units", words / "morning", "--out", out), "seconds of speech"),
        (("units", words, "--layout", "unlabelled", "--out", out), "free-units"),
        (("posteriors", words, "--out", out), "--language"),
        (("units", words, "--out", units), "already exists"),
    ]:
        assert train(*arguments) == 2
        assert message in capsys.readouterr().err.splitlines()[-1]
    assert not list(tmp_path.iterdir())


def test_a_bundle_whose_stages_do_not_fit_is_called_damaged(trainer, tmp_path):
    simple = recipe("[mfcc]", "templates")
    pipeline, confusable_above = trainer.pipeline(simple)
    write_model(tmp_path, simple, pipeline, confusable_above)
    manifest = tmp_path / "manifest.json"
    manifest.write_text(manifest.read_text().replace('"count": 10', '"count": 12'))
    with pytest.raises(InputError, match="damaged"):
        Vocabulary(model=tmp_path)
