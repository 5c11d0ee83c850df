"""A vocabulary compiled into all that the C core needs to run it without Python."""

import functools
from dataclasses import dataclass

from edgekws.acoustic.encoder import EncoderModel
from edgekws.base.errors import InputError
from edgekws.decoder.search import Rules, Search
from edgekws.recognition.compiler import compile_search
from edgekws.vocabulary.snapshot import Snapshot

from .encoder_layers import without_labels
from .flat_file import StoredSearch, flat_file
from .memory import fitted_search_table, memory_size, narrow_search_table, usual_tokens
from .trial_sentences import other_talk, trial_sentences

NETWORK_KINDS = ("onnx", "tflite")


@dataclass(frozen=True)
class Firmware:
    search: Search
    rules: Rules
    model_table: bytes
    runs_encoder: bool  # else the network runs outside the core
    states: bytes
    search_table: bytes
    narrow_table: bytes | None
    usual_tokens: float  # while people talk

    @property
    def encoder(self) -> bytes:
        return self.model_table if self.runs_encoder else b""

    @property
    def smallest_table(self) -> bytes:
        return self.narrow_table or self.search_table

    @functools.cached_property
    def memory_size(self) -> int:
        return memory_size(self.encoder, self.states, self.smallest_table)

    @functools.cached_property
    def full_memory_size(self) -> int:
        return memory_size(self.encoder, self.states, self.search_table)

    @functools.cached_property
    def file(self) -> bytes:
        searches = {"": StoredSearch(self.search, self.search_table, self.narrow_table)}
        return flat_file(self.model_table, self.full_memory_size, self.states, searches)


def compile_firmware(snapshot: Snapshot, kind: str, threshold: float, memory: int | None = None) -> Firmware:
    """`kind` is the export's format. `memory` is the most that the core may work in, in bytes.

    Without one, firmware also gets a narrow search, for where the memory does not suffice for the full one.
    """
    model, runs_encoder = snapshot.model, kind not in NETWORK_KINDS
    if limited := snapshot.settings.speakers:
        raise InputError(
            f"only some speakers may say {', '.join(map(repr, limited))}, but an export cannot tell speakers apart; "
            "take that limit out of the settings to export for anyone"
        )
    if not runs_encoder and not isinstance(model, EncoderModel):
        raise InputError(f"{model.bundle.folder}: this kind of model has no network to export as {kind}")
    if not hasattr(model, "core_tables"):
        raise InputError(f"{model.bundle.folder}: this kind of model runs only in Python, and cannot be exported")
    search, rules = compile_search(snapshot, threshold)
    model_table, states = model.core_tables(search.chains)
    model_table = without_labels(model_table)
    table = fitted_search_table(search, rules, (model_table if runs_encoder else b"", states), memory)
    narrow, tokens = None, 0.0
    if runs_encoder and isinstance(model, EncoderModel):
        sentences = trial_sentences(search.graph, snapshot.words, model)
        narrow = narrow_search_table(search, rules, states, sentences) if memory is None else None
        tokens = usual_tokens(states, narrow or table, other_talk(search, model))
    return Firmware(search, rules, model_table, runs_encoder, states, table, narrow, tokens)
