"""Tables and names as C source. Names only ever stand in string literals, escaped."""

import string

import numpy as np

from edgekws.decoder.search import Search

from .memory import memory_size

PLAIN = frozenset((string.ascii_letters + string.digits + " .,-_").encode())  # no ?, so no trigraph
WORDS_A_LINE = 10

HEADER = """\
/* Written by `edgekws export`. */
#ifndef VOCABULARY_H
#define VOCABULARY_H

#include "core/edgekws.h"

#define VOCABULARY_MEMORY_SIZE {memory_size} /* bytes that these tables need to work in */
#define VOCABULARY_COMMAND_COUNT {command_count}

/* Text is UTF-8. A word that fills a slot appends its value to it; for other words `slot` is NULL. */
typedef struct {{
  const char *word, *slot, *value;
}} VocabularyArc;

extern const EkwsTables vocabulary_tables;
extern const char *const vocabulary_commands[VOCABULARY_COMMAND_COUNT]; /* by EkwsEvent.command */
extern const VocabularyArc vocabulary_arcs[]; /* by EkwsEvent.arcs */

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


def vocabulary_source(
    search: Search, encoder_table: bytes, states_table: bytes, search_table: bytes
) -> dict[str, bytes]:
    """vocabulary.c and vocabulary.h. The encoder table is empty if the network runs outside the core."""
    given = {"encoder": encoder_table, "states": states_table, "search": search_table}
    tables = {name: table for name, table in given.items() if table}
    labels = [f"{{{', '.join(map(_literal, (arc.word, arc.slot, arc.value)))}}}" for arc in search.arcs]
    parts = [
        '/* Written by `edgekws export`. */\n#include "vocabulary.h"\n',
        _definition("const char *const vocabulary_commands[]", [_literal(name) for name in search.commands]),
        _definition("const VocabularyArc vocabulary_arcs[]", labels),
        *(_table(name, table) for name, table in tables.items()),
        _definition("const EkwsTables vocabulary_tables", [f".{n} = {n}, .{n}_size = sizeof {n}" for n in tables]),
    ]
    header = HEADER.format(memory_size=memory_size(*given.values()), command_count=len(search.commands))
    return {"vocabulary.c": "\n".join(parts).encode(), "vocabulary.h": header.encode()}
