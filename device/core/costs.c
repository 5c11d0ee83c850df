#include "costs.h"

static void copy_costs(void *source, int first, int count, int32_t *costs) {
  const int16_t *all = source;
  for (int i = 0; i < count; i++) costs[i] = all[first + i];
}

EkwsCosts ekws_listed_costs(const int16_t *all) { return (EkwsCosts){copy_costs, (void *)all}; }
