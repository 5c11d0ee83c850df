"""The recipes that methods.py compares, and the published findings that it tests."""

from dataclasses import dataclass

from method_trials import SCENARIOS


@dataclass(frozen=True)
class Method:
    title: str
    features: str
    states: str
    trained_on: tuple[str, ...] = ("other", "own")


def _templates(distance: str, more: str = "") -> str:
    return f"{{templates: {{distance: {distance}{more}}}}}"


def _with(measures: str) -> str:
    return f"[{{join: [[mfcc, level-slope], {measures}]}}, lda]"


OTHER, OWN = ("other",), ("own",)  # the Arabic words have no transcripts, which phones and articulation need
MFCC, PHONES, UNITS = "[mfcc, level-slope, deltas]", "[mfcc, level-slope, phones]", "word-constrained"
SPELLED = _templates("weighted-kl", ", phone_models: true")
ARTICULATORY = "[mfcc, level-slope, deltas, {articulation: {detector: mlp}}, deltas, klt]"
STREAMS = "[{streams: [[mfcc, level-slope, deltas], [plp, level-slope, deltas], [autocorrelation, deltas]]}]"

METHODS = {
    "euclidean": Method("MFCC templates, Euclidean", MFCC, _templates("euclidean")),
    "mahalanobis": Method("MFCC templates, Mahalanobis", MFCC, _templates("mahalanobis")),
    "cosine": Method("MFCC templates, cosine", MFCC, _templates("cosine")),
    "verification": Method("MFCC templates, verification MLP", MFCC, _templates("verification")),
    "lbg": Method("LBG units", MFCC, "lbg"),
    "free": Method("Free units (`free-units`)", MFCC, "free"),
    "units": Method("Word-constrained units (`units`)", MFCC, UNITS),
    "exact": Method("the same, exact search", MFCC, "{word-constrained: {search: exact}}", OWN),
    "segments": Method("Segment units, unsupervised", MFCC, "unsupervised-segments"),
    "aligned": Method("Segment units, centroid-aligned", MFCC, "centroid-aligned-segments"),
    "joint": Method("Segment units, joint", MFCC, "joint-segments"),
    "mean": Method("Units on MFCC less their mean", "[mfcc, subtract-mean, level-slope, deltas]", UNITS, OWN),
    "plp": Method("Units on PLP", "[plp, level-slope, deltas]", UNITS, OWN),
    "mf-plp": Method("Units on MF-PLP", "[mf-plp, level-slope, deltas]", UNITS, OWN),
    "vtln": Method("Units on MFCC with VTLN", "[vtln, level-slope, deltas]", UNITS, OWN),
    "lda": Method("Units on LDA of MFCC", "[mfcc, level-slope, lda]", UNITS),
    "autocorrelation": Method("the same, with autocorrelation", _with("autocorrelation"), UNITS, OWN),
    "amdf": Method("with AMDF", _with("amdf"), UNITS, OWN),
    "harmonic": Method("with the harmonic product spectrum", _with("harmonic-product"), UNITS, OWN),
    "derivative": Method("with the spectrum derivative", _with("spectrum-derivative"), UNITS, OWN),
    "both": Method(
        "with autocorrelation and spectrum derivative", _with("autocorrelation, spectrum-derivative"), UNITS
    ),
    "streams": Method("Units on a log-linear mix of MFCC, PLP, voicing", STREAMS, UNITS, OWN),
    "tandem": Method("Units on tandem features", "[mfcc, level-slope, phones, log, klt]", UNITS, OTHER),
    "articulatory": Method("Units on articulatory features", ARTICULATORY, UNITS, OTHER),
    "posterior-mahalanobis": Method("Posterior templates, Mahalanobis", PHONES, _templates("mahalanobis"), OTHER),
    "scalar-product": Method("Posterior templates, scalar product", PHONES, _templates("scalar-product"), OTHER),
    "kl": Method("Posterior templates, KL", PHONES, _templates("kl"), OTHER),
    "reverse-kl": Method("Posterior templates, reverse KL", PHONES, _templates("reverse-kl"), OTHER),
    "symmetric-kl": Method("Posterior templates, symmetric KL", PHONES, _templates("symmetric-kl"), OTHER),
    "weighted-kl": Method("Posterior templates, weighted KL (`posteriors`)", PHONES, SPELLED, OTHER),
    "encoder-phones": Method("Default encoder: phones, weighted KL", "[encoder-phones]", SPELLED, OTHER),
    "encoder-units": Method("Default encoder: units (`encoder-units`)", "[encoder-embeddings]", "encoder-units", OTHER),
    "encoder-cosine": Method("Default encoder: cosine templates", "[encoder-embeddings]", _templates("cosine"), OTHER),
}
TYPED_ROWS = ("weighted-kl", "encoder-phones")
ARTICULATION_ROWS = {"gmm": ("gmm", 0), "mlp": ("mlp", 0), "mlp-context": ("mlp", 4), "fusion": ("fusion", 4)}

# A claim, the row that should win, the row that it should beat, and where.
FINDINGS = [
    (
        "Word-constrained units halve the error of Euclidean DTW across speakers",
        "units",
        "euclidean/dtw",
        SCENARIOS[2:],
    ),
    ("Word-constrained units beat free ones", "units", "free", SCENARIOS),
    ("Free units beat LBG units", "free", "lbg", SCENARIOS),
    ("The approximate search is within a point of the exact one", "units", "exact", SCENARIOS[1::2]),
    ("Weighted KL beats Mahalanobis on posteriors", "weighted-kl/dtw", "posterior-mahalanobis/dtw", SCENARIOS),
    ("The verification MLP beats Euclidean distance", "verification/dtw", "euclidean/dtw", SCENARIOS),
    ("Centroid-aligned labelling beats unsupervised", "aligned", "segments", SCENARIOS),
    ("Joint labelling beats unsupervised", "joint", "segments", SCENARIOS),
    ("Voicing (autocorrelation) adds to MFCC", "autocorrelation", "lda", SCENARIOS),
    ("The spectrum derivative adds to MFCC", "derivative", "lda", SCENARIOS),
    ("The two together add to MFCC", "both", "lda", SCENARIOS),
]
