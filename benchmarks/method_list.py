"""The tables of docs/methods.md: each row's recipe, and what it is trained on."""

from dataclasses import dataclass, replace

ENGLISH = "english-"


@dataclass(frozen=True)
class Row:
    title: str
    features: str
    states: str = "word-constrained"
    settings: str = ""
    training: str = "arabic"  # a name in methods.Bench
    against: int = 0  # the row that it is compared with: 0 for the first, -1 for the one above

    @property
    def recipe(self) -> str:
        return f"{{features: {self.features}, states: {self.states}{self.settings and ', '}{self.settings}}}"


def _units(options: str) -> str:
    return f"{{word-constrained: {{{options}}}}}"


def _templates(title: str, features: str, distance: str, settings: str = "rank: whole-word") -> Row:
    return Row(title, features, f"{{templates: {{distance: {distance}}}}}", settings)


def _with(title: str, measures: str) -> Row:
    return Row(title, f"[{{join: [[mfcc, level-slope], {measures}]}}, lda]")


def _steps(first: Row, *changes: tuple[str, dict[str, str]]) -> list[Row]:
    """Each row is the one above with one change."""
    rows = [first]
    for title, change in changes:
        rows.append(replace(rows[-1], title=title, against=-1, **change))
    return rows


def _on_english(*rows: Row) -> list[Row]:
    return [replace(row, training=f"{ENGLISH}100") for row in rows]


def _on_sentences(*rows: Row) -> list[Row]:
    return [replace(row, training="sentences") for row in rows]


MFCC, PHONES, TANDEM = (f"[mfcc, level-slope, {last}]" for last in ("deltas", "phones", "phones, log, klt"))
NARROW = "[{mfcc: {coefficients: 10, highest_hz: 4000}}, level-slope, deltas]"
NARROW_LDA = "[{mfcc: {coefficients: 12, highest_hz: 4000}}, {lda: {context: 4, dimensions: 20}}]"
ENCODER_TANDEM = "[encoder-phones, log, klt]"
STREAMS = "[{streams: [[mfcc, level-slope, deltas], [plp, level-slope, deltas], [autocorrelation, deltas]]}]"
SHARED_VARIANCE = _units("components: 1, smoothing: 100000")
LARGE_UNITS = "components: 16, smoothing: 0, standardised: false, switch_penalty: 2"
AS_RECORDED = "disturbed: 0, every_take: true"

PUBLISHED = Row(
    "Units as published (`published-units`)",
    "[textbook-mfcc, deltas]",
    _units("units: 128, components: 16, relabellings: 4, reestimations: 8, smoothing: 0, searched: 0"),
    f"step_ms: 10, {AS_RECORDED}, rank: whole-word",
)
PUBLISHED_DTW = _templates("Euclidean DTW", PUBLISHED.features, "euclidean", PUBLISHED.settings)
STREAMING = f"step_ms: 10, {AS_RECORDED}"
UNITS = Row("Word-constrained units", MFCC)
PORTABLE = Row(
    "Units after the last step",
    NARROW.replace("level-slope", "subtract-mean"),
    _units("units: 256, components: 1, smoothing: 100000, switch_penalty: 0.5"),
)
LDA_TEMPLATES = _templates("`templates`", NARROW_LDA, "cosine")
MFCC_MLP = _templates("MFCC, verification MLP", MFCC, "verification")
SPELLED = Row("`posteriors`", PHONES, "{templates: {distance: weighted-kl, phone_models: true}}", training="sentences")

# Three takes by one speaker, on Arabic, English digits and Mandarin.
THREE_TAKES = {
    "published": [
        PUBLISHED_DTW,
        PUBLISHED,
        replace(PUBLISHED_DTW, title="Euclidean templates, streaming", settings=STREAMING),
        replace(PUBLISHED, title="Units as published, streaming", settings=STREAMING, against=-1),
    ],
    "speakers": [
        PUBLISHED_DTW,
        replace(PUBLISHED, title="Units as published, 2 speakers", training="arabic-2"),
        replace(PUBLISHED, title="4 speakers", training="arabic-4"),
        replace(PUBLISHED, title="9 speakers"),
        *(replace(PUBLISHED, title=f"{n} English words, 100 speakers", training=f"{ENGLISH}100-{n}") for n in (4, 8)),
    ],
    "steps": _steps(
        PUBLISHED,
        ("the streaming decoder", {"settings": STREAMING}),
        ("fewer passes, and 12 examples searched", {"states": _units("components: 16, smoothing: 0")}),
        ("4 components", {"states": _units("smoothing: 0")}),
        ("20 ms steps", {"settings": AS_RECORDED}),
        ("the C core's MFCC, to 7.6 kHz", {"features": "[mfcc, deltas]"}),
        ("the level's slope for the level", {"features": MFCC}),
        ("smoothed variances", {"states": UNITS.states}),
        ("half of the audio disturbed", {"settings": "every_take: true"}),
        ("odd takes dropped (`units`)", {"settings": ""}),
        ("one Gaussian a unit, with a shared variance", {"states": SHARED_VARIANCE}),
        ("MFCC to 4 kHz", {"features": NARROW}),
        ("the level again, and the running mean subtracted", {"features": PORTABLE.features}),
        ("256 units, and half the switch penalty", {"states": PORTABLE.states}),
    ),
    "recipes": [
        replace(UNITS, title="`units`"),
        PORTABLE,
        replace(LDA_TEMPLATES, title="`templates`, streaming", settings=""),
        replace(LDA_TEMPLATES, against=-1),
    ],
    "encoder": [PORTABLE, Row("`encoder-units`", "[encoder-embeddings]", "encoder-units", training="arabic-2")],
}

# One and three takes. Models of English words are tested on those, and models of sentences on Arabic and Mandarin.
ALL_SCENARIOS = {
    "examples": [
        replace(PUBLISHED_DTW, training=f"{ENGLISH}10"),
        *(replace(PUBLISHED, title=f"Units, {n} speakers a word", training=f"{ENGLISH}{n}") for n in (10, 30, 100)),
    ],
    "labelling": _on_english(
        Row("LBG", MFCC, "lbg"),
        Row("Free", MFCC, "free", against=-1),
        replace(UNITS, title="Word-constrained", against=-1),
        Row("the same, exact search", MFCC, _units("search: exact"), against=-1),
    ),
    "clustering": _on_english(
        replace(PUBLISHED, title="LBG", states=f"{{lbg: {{{LARGE_UNITS}}}}}"),
        replace(PUBLISHED, title="Free", states=f"{{free: {{{LARGE_UNITS}}}}}", against=-1),
        replace(PUBLISHED, title="Word-constrained", against=-1),
    ),
    "segments": _on_english(
        Row("Unsupervised", MFCC, "unsupervised-segments"),
        Row("Centroid-aligned", MFCC, "centroid-aligned-segments"),
        Row("Joint", MFCC, "joint-segments"),
    ),
    "voicing": _on_english(
        Row("LDA of MFCC", "[mfcc, level-slope, lda]"),
        _with("with autocorrelation", "autocorrelation"),
        _with("with AMDF", "amdf"),
        _with("with the harmonic product spectrum", "harmonic-product"),
        _with("with the spectrum derivative", "spectrum-derivative"),
        _with("with autocorrelation and spectrum derivative", "autocorrelation, spectrum-derivative"),
    ),
    "combination": _on_english(
        replace(UNITS, title="MFCC"),
        Row("PLP", "[plp, level-slope, deltas]"),
        Row("Log-linear mix of MFCC, PLP and voicing", STREAMS, against=-1),
    ),
    "verification": _on_sentences(
        _templates("MFCC, Euclidean", MFCC, "euclidean"),
        MFCC_MLP,
        replace(_templates("Log posteriors, verification MLP", TANDEM, "verification"), against=-1),
        replace(_templates("Log posteriors, Euclidean", TANDEM, "euclidean"), against=-1),
    ),
    "verification-ceiling": _on_sentences(
        MFCC_MLP,
        _templates("The encoder's log posteriors, verification MLP", ENCODER_TANDEM, "verification"),
        replace(_templates("The encoder's log posteriors, Euclidean", ENCODER_TANDEM, "euclidean"), against=-1),
    ),
    "divergences": _on_sentences(
        _templates("Mahalanobis", PHONES, "mahalanobis"),
        _templates("KL", PHONES, "kl"),
        _templates("Reverse KL", PHONES, "reverse-kl"),
        _templates("Symmetric KL", PHONES, "symmetric-kl"),
        replace(_templates("Weighted KL", PHONES, "weighted-kl"), against=-1),
    ),
    "divergences-ceiling": _on_sentences(
        _templates("Symmetric KL", "[encoder-phones]", "symmetric-kl"),
        _templates("Weighted KL", "[encoder-phones]", "weighted-kl"),
    ),
}
TYPED = {"typed": SPELLED, "typed-ceiling": replace(SPELLED, features="[encoder-phones]")}
DETECTORS = {"GMM": ("gmm", 0), "MLP": ("mlp", 0), "MLP with context": ("mlp", 4), "Fusion": ("fusion", 4)}
