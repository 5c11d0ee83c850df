/* What else a voice said in the same breath as a candidate, and how much of that small words or commands explain. */
#ifndef EKWS_BREATH_H
#define EKWS_BREATH_H

#include "evidence.h"

/* The sound around one candidate. */
typedef struct {
  const EkwsDecoder *decoder;
  const EkwsHistory *history;
  const EkwsCandidate *candidate;
  int gap;       /* frames without the voice that end a breath */
  int32_t level; /* of the candidate's speech; much fainter speech is someone else's */
} EkwsBreath;

EkwsBreath ekws_breath_around(const EkwsCandidate *candidate, const EkwsDecoder *decoder, const EkwsHistory *history,
                              int gap);
/* The longest run of frames since the candidate's end in which the voice was not heard. */
int ekws_breath_longest_quiet(const EkwsBreath *breath);
/* An earlier command ended `free_frames` before the candidate. `later` are the candidates after it. */
void ekws_breath_describe(const EkwsBreath *breath, int64_t free_frames, const EkwsCandidate *later, int later_count,
                          int16_t evidence[EKWS_EVIDENCE_COUNT]);
/* Makes the evidence what it would be had nothing else been said. */
void ekws_breath_clear(int gap, int16_t evidence[EKWS_EVIDENCE_COUNT]);

#endif
