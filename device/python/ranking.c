#include "ranking.h"

void ranking_reset(Ranked *ranking, EkwsSearch *search) {
  search->decoder.beam = search->decoder.word_beam = search->decoder.narrowed_beam = EKWS_DEAD / 2;
  for (int command = 0; command < search->decoder.graph.command_count; command++)
    ranking[command].candidate.path.token.cost = EKWS_DEAD;
}

void ranking_apply(Ranked *ranking, EkwsSearch *search, EkwsCosts costs, const EkwsNotes *notes) {
  const EkwsGraph *graph = &search->decoder.graph;
  ekws_history_apply(&search->history, notes);
  ekws_decoder_apply(&search->decoder, costs, notes);
  for (int node = 1; node < graph->node_count; node++) {
    if (graph->nodes[node].command < 0) continue;
    EkwsCandidate *best = &ranking[graph->nodes[node].command].candidate;
    if (search->decoder.junctions[node].arriving.cost < best->path.token.cost &&
        ekws_decoder_path(&search->decoder, node, &best->path))
      best->end = search->history.now;
  }
  for (Ranked *ranked = ranking; ranked < ranking + graph->command_count; ranked++)
    if (ranked->candidate.path.token.cost != EKWS_DEAD &&
        search->history.now - ranked->candidate.end <= EKWS_CONTEXT_FRAMES)
      ekws_describe(&search->scoring, &ranked->candidate, graph, &search->history, &ranked->event);
}

void ranking_finish(Ranked *ranking, const EkwsSearch *search, EkwsHandler handler, void *context) {
  Ranked *end = ranking + search->decoder.graph.command_count;
  int32_t best = 0, second = 0;
  for (Ranked *ranked = ranking; ranked < end; ranked++) {
    int32_t cost = ranked->candidate.path.token.cost;
    second = cost < best ? best : cost < second ? cost : second;
    best = cost < best ? cost : best;
  }
  for (Ranked *ranked = ranking; ranked < end; ranked++) {
    if (ranked->candidate.path.token.cost == EKWS_DEAD) continue;
    ranked->candidate.rival_cost = ranked->event.cost == best ? second : best;
    ekws_compare_rivals(&ranked->candidate, ranked->event.evidence);
    ekws_score_event(&search->scoring, &ranked->event);
    handler(&ranked->event, context);
  }
}
