"""Tables and names as C source. Names only ever stand in string literals, escaped."""

import string

import numpy as np

from .firmware import Firmware

PLAIN = frozenset((string.ascii_letters + string.digits + " .,-_").encode())  # no ?, so no trigraph
WORDS_A_LINE = 10

HEADER = """\
/* Written by `edgekws export`. */
#ifndef VOCABULARY_H
#define VOCABULARY_H

#include "core/edgekws.h"

#define VOCABULARY_MEMORY_SIZE {memory_size} /* bytes that these tables need to work in */
#define VOCABULARY_FULL_MEMORY_SIZE {full_memory_size} /* with these, ekws_start takes the widest search */
#define VOCABULARY_COMMAND_COUNT {command_count}

#ifdef __cplusplus
extern "C" {{
#endif

extern const EkwsExport vocabulary_built_in; /* for ekws_start */

/* The same for ekws_set_up, with tables to look its events up in. Text is UTF-8. A word that fills a slot appends its
   value to it; for other words `slot` is NULL. Only ekws_slot knows of a word's further slots, durations and times. */
typedef struct {{
  const char *word, *slot, *value;
}} VocabularyArc;

extern const EkwsTables vocabulary_tables;
extern const char *const vocabulary_commands[VOCABULARY_COMMAND_COUNT]; /* by EkwsEvent.command */
extern const VocabularyArc vocabulary_arcs[]; /* by EkwsEvent.arcs */

#ifdef __cplusplus
}}
#endif

#endif
"""


def _literal(text: str | None) -> str:
    if text is None:
        return "NULL"
    return '"' + "".join(chr(byte) if byte in PLAIN else f"\\{byte:03o}" for byte in text.encode()) + '"'


def _definition(declaration: str, rows: list[str]) -> str:
    return f"{declaration} = {{\n" + "".join(f"  {row},\n" for row in rows) + "};\n"


def _table(name: str, table: bytes) -> str:
    """As words, not bytes, which is how C99 can align it."""
    words = [f"{word:#x}" for word in np.frombuffer(table, "<u4").tolist()]
    rows = [",".join(words[at : at + WORDS_A_LINE]) for at in range(0, len(words), WORDS_A_LINE)]
    return _definition(f"static const uint32_t {name}[]", rows)


def _place_in(file: bytes, table: bytes) -> str:
    return f"file + {file.index(table) // 4}"


def vocabulary_source(firmware: Firmware) -> dict[str, bytes]:
    """vocabulary.c and vocabulary.h."""
    search, file = firmware.search, firmware.file
    labels = [f"{{{', '.join(map(_literal, (arc.word, arc.slot, arc.value)))}}}" for arc in search.arcs]
    encoder = [".encoder = encoder, .encoder_size = sizeof encoder"] if firmware.encoder else []
    inner = {"states": firmware.states, "search": firmware.smallest_table}
    tables = [f".{name} = {_place_in(file, table)}, .{name}_size = {len(table)}" for name, table in inner.items()]
    parts = [
        '/* Written by `edgekws export`. */\n#include "vocabulary.h"\n',
        _definition("const char *const vocabulary_commands[]", [_literal(name) for name in search.commands]),
        _definition("const VocabularyArc vocabulary_arcs[]", labels),
        *([_table("encoder", firmware.encoder)] if encoder else []),
        _table("file", file),
        _definition("const EkwsExport vocabulary_built_in", [*encoder, ".file = file, .file_size = sizeof file"]),
        _definition("const EkwsTables vocabulary_tables", [*encoder, *tables]),
    ]
    sizes = {"memory_size": firmware.memory_size, "full_memory_size": firmware.full_memory_size}
    header = HEADER.format(**sizes, command_count=len(search.commands))
    return {"vocabulary.c": "\n".join(parts).encode(), "vocabulary.h": header.encode()}
