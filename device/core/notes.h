/* What a scorer tells the search about a frame, besides each state's cost. All in Q10. */
#ifndef EKWS_NOTES_H
#define EKWS_NOTES_H

#include <stdint.h>

#define EKWS_ONE 1024

typedef struct {
  int16_t speech;     /* 0 in silence and noise, up to 1 in speech */
  int16_t background; /* how well the background loop fits */
  int16_t confidence; /* how sure the acoustic model is */
  int16_t level;      /* log2 of the strongest band's power */
} EkwsNotes;

#endif
