"""The layers inside a finished encoder table, which fixed_tables.py writes."""

from dataclasses import dataclass

import numpy as np

from edgekws.decoder import tables

from .fixed_tables import front_end_fields

MAGIC = b"EKWE"


@dataclass(frozen=True)
class StoredLayer:
    start: int  # in bytes
    rows: int
    columns: int

    @property
    def weights(self) -> range:
        """Their bytes, which follow the rows, the columns and the shift."""
        return range(self.start + 12, self.start + 12 + self.rows * self.columns)


def layers_of(table: bytes) -> list[StoredLayer]:
    """A table of Gaussian units has none."""
    if not table.startswith(MAGIC):
        return []
    layers, at = list[StoredLayer](), len(tables.pack(MAGIC, *front_end_fields())) - 4
    while at < len(table) - 4:
        layers.append(layer := StoredLayer(at, *np.frombuffer(table, "<i4", 2, at).tolist()))
        at = layer.weights.stop + 8 * layer.rows + 4 * (len(layers) == 1)  # the number of blocks follows the stem
    return layers


def without_labels(table: bytes) -> bytes:
    """Listening never asks for the labels, which are the last layer of a bundle's table."""
    layers = layers_of(table)
    return tables.pack(MAGIC, np.frombuffer(table[8 : layers[-1].start], np.int8)) if layers else table
