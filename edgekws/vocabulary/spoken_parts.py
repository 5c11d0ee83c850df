"""Find the command in each take of an entry."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..acoustic.common_part import with_common_part
from ..acoustic.encoder import EncoderModel
from ..acoustic.model import Model, open_model
from ..acoustic.takes import Inspection, reinspect, spoken_between
from ..base.errors import InputError
from ..decoder.dtw import likenesses
from .parts import Parts
from .store import Entry, Take

SAME_WORD_ABOVE = 0.58  # a likeness: two voices saying one word seldom have less, and two words seldom more


def inspect_together(
    parts: Parts, name: str, entry: Entry, takes: Sequence[Take], inspected: Mapping[str, Inspection]
) -> list[Inspection]:
    """`inspected` holds takes by their id. The others are read from the store."""
    found = [inspected.get(take.id) or _inspect_stored(parts, name, entry, take) for take in takes]
    recorded = [index for index, take in enumerate(takes) if take.text is None and found[index].speech.any()]
    if len(recorded) > 1 and not all(found[index].is_compared for index in recorded):
        encoder, each = comparing_encoder(parts.model), [found[index] for index in recorded]
        narrowed = with_common_part(each, [encoder.embeddings(take.pcm) for take in each])
        for index, take in zip(recorded, narrowed, strict=True):
            found[index] = replace(take, is_compared=True)
    return found


def are_another_word(model: Model, new: Sequence[Inspection], earlier: Sequence[Inspection]) -> bool:
    """Whether the new takes are unlike all the earlier ones. The first few are enough to tell."""
    if not new or not earlier:
        return False
    encoder = comparing_encoder(model)
    fresh, known = ([encoder.embeddings(take.pcm)[take.spoken] for take in takes] for takes in (new[:3], earlier))
    return bool(np.median([likenesses(take, known).max() for take in fresh]) < SAME_WORD_ABOVE)


def comparing_encoder(model: Model) -> EncoderModel:
    """What compares takes with each other. The default model stands in for a kind that has no embeddings."""
    encoder = model if isinstance(model, EncoderModel) else open_model()
    assert isinstance(encoder, EncoderModel)
    return encoder


def _inspect_stored(parts: Parts, name: str, entry: Entry, take: Take) -> Inspection:
    try:
        clip = parts.store.clip(take)
        return spoken_between(clip, *take.words[0][1:]) if take.words else reinspect(clip, parts.model)
    except InputError as error:
        raise InputError(f"take {entry.takes.index(take) + 1} of {name!r}: {error}") from error
