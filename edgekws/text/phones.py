"""One phone inventory for all languages, and each phone's articulatory features."""

import re
import unicodedata

SILENCE = "_"

# The IPA letters that have each feature. Together they are the inventory.
ARTICULATION = {
    "silence": SILENCE,
    "vowel": "iɪeɛæaɑɔoʊuʌəɚɨyø",
    "voiced": "iɪeɛæaɑɔoʊuʌəɚɨyøbdɡɟvðzʒɣʁʕmnɲŋlʎrɾɹjw",
    "plosive": "pbtdkɡcɟqʔ",
    "fricative": "fvθðszʃʒɕxɣʁħʕhɬ",
    "sibilant": "szʃʒɕ",
    "nasal": "mnɲŋ",
    "lateral": "lʎɬ",
    "rhotic": "rɾɹɚʁ",
    "glide": "jw",
    "labial": "pbfvmw",
    "dental": "θð",
    "alveolar": "tdsznlrɾɹɬ",
    "palatal": "ʃʒɕcɟɲʎj",
    "velar": "kɡxɣŋw",
    "guttural": "qʁħʕʔh",
    "close": "iɪʊuɨy",
    "mid": "eɛɔoʌəɚø",
    "open": "æaɑ",
    "front": "iɪeɛæayø",
    "central": "əɚɨ",
    "back": "ɑɔoʊuʌ",
    "rounded": "ɔoʊuyøw",
}
PHONES = tuple(dict.fromkeys("".join(ARTICULATION.values())))

# Rare letters, each followed by the phone that stands in for it.
_STAND_INS = "gɡ ɐʌ ɒɔ ɜə ɝɚ ɘə ɵə ɤʌ ɯɨ ʉu ᵻɪ ʏy œø ɶø βv ʋv ɸf ʂʃ ʐʒ ʑʒ çɕ ʝj χx ʀʁ ɦh ʈt ɖd ɳn ɴn ɱm ɭl ɫl ɽɾ ɻɹ ɥy ʍw ɓb ɗd εɛ"  # noqa: E501
_NEAREST = {pair[0]: pair[1] for pair in _STAND_INS.split()}


def phones_of(ipa: str) -> str:
    """The inventory's phones in an IPA text. Stress, length, tone and espeak-ng's language tags are dropped."""
    letters = (_NEAREST.get(letter, letter) for letter in re.sub(r"\([a-z-]+\)", "", ipa))
    bases = unicodedata.normalize("NFD", "".join(letters))
    return "".join(letter for letter in bases if letter in PHONES and letter != SILENCE)
