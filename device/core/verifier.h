/* A small network that turns a candidate's evidence into a calibrated score. */
#ifndef EKWS_VERIFIER_H
#define EKWS_VERIFIER_H

#include "evidence.h"

#define EKWS_CERTAIN 32768 /* a score of 1 */

typedef struct {
  int hidden;
  const int32_t *lowest, *highest; /* evidence is held to the range that calibration saw */
  const int32_t *rows;             /* for each hidden unit: its weights, its bias and its output weight, Q12 */
  const int32_t *direct;           /* weights and bias straight to the output, Q12 */
} EkwsVerifier;

void ekws_verifier_set_up(EkwsVerifier *verifier, EkwsReader *reader);
/* Between 0 and EKWS_CERTAIN, and never either. */
int32_t ekws_verifier_apply(const EkwsVerifier *verifier, const int16_t evidence[EKWS_EVIDENCE_COUNT]);

#endif
