/* Events as lines of JSON, without printf. */
#ifndef REPORT_H
#define REPORT_H

#include "core/edgekws.h"

#ifdef __cplusplus
extern "C" {
#endif

extern const EkwsNames *report_names; /* those of the built-in vocabulary, unless it is set */
extern int report_near_misses;        /* whether they get lines too, each with its "reason" */

/* An EkwsHandler. `samples_read` points to an int64_t: no detection ends after the audio does. It may be NULL. */
void report_event(const EkwsEvent *event, void *samples_read);

/* Writes value / 10^decimals. */
void report_number(uint64_t value, int decimals);

#ifdef __cplusplus
}
#endif

#endif
