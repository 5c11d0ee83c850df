/* How the search asks for the costs of states in the present frame. Only those near a live token are asked for. */
#ifndef EKWS_COSTS_H
#define EKWS_COSTS_H

#include <stdint.h>

#define EKWS_COST_STEP 8

typedef struct {
  /* Writes the costs of `count` states from `first` on, in Q10 and within 16 bits. There is room up to the next
     multiple of EKWS_COST_STEP. */
  void (*fill)(void *source, int first, int count, int32_t *costs);
  void *source;
} EkwsCosts;

/* Of a model that has worked out every state's cost. */
EkwsCosts ekws_listed_costs(const int16_t *all);

#endif
