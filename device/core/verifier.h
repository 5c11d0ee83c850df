/* A small network that turns the evidence on a candidate, or on one of its words, into calibrated odds. */
#ifndef EKWS_VERIFIER_H
#define EKWS_VERIFIER_H

#include "tables.h"

#define EKWS_CERTAIN 32768 /* a score of 1 */
#define EKWS_MAX_INPUTS 64

typedef struct {
  int inputs, hidden;
  const int32_t *lowest, *highest; /* evidence is held to the range that calibration saw */
  const int32_t *rows;             /* for each hidden unit: its weights, its bias and its output weight, Q12 */
  const int32_t *direct;           /* weights and bias straight to the output, Q12 */
} EkwsVerifier;

void ekws_verifier_set_up(EkwsVerifier *verifier, EkwsReader *reader, int inputs);
/* Log odds to base 2, in Q10. */
int32_t ekws_verifier_apply(const EkwsVerifier *verifier, const int16_t *evidence);
/* The probability that goes with them: between 0 and EKWS_CERTAIN, and never either. */
int32_t ekws_score(int32_t log_odds);

#endif
