/* What is known about a candidate: its path, its word models, and the sound in and around it. */
#ifndef EKWS_EVIDENCE_H
#define EKWS_EVIDENCE_H

#include "candidates.h"

/* All in Q10. Logarithms are to base 2. */
enum {
  EKWS_FRAME_COST,
  EKWS_STATE_COST,
  EKWS_WORST_STRETCH,
  EKWS_LAST_STRETCH,
  EKWS_LOG_FRAMES,
  EKWS_LOG_STRETCH,
  EKWS_LEAD, /* over the best other command, for each frame */
  EKWS_BACKGROUND,
  EKWS_CONFIDENCE,
  EKWS_SPEECH,
  EKWS_SPEECH_BEFORE,
  EKWS_SPEECH_AFTER,
  EKWS_RISE,
  EKWS_FALL,
  EKWS_OVER_FLOOR,
  EKWS_LOG_TAKES,
  EKWS_AGREEMENT,
  EKWS_LOG_VARIETY,
  EKWS_SPEECH_EARLIER,
  EKWS_OVER_EARLIER, /* its peak over that of the sound before it: a distant talker's words do not stand out */
  EKWS_CREST,        /* its peak over its mean level, which noise and echo fill in */
  EKWS_WORST_RUN,
  EKWS_BEST_STRETCH,
  EKWS_LOG_GAIN,    /* how much better than the background the whole path is */
  EKWS_MARGIN,      /* over the best path that means something else: another command, or other slot values */
  EKWS_LOG_WORDS,
  EKWS_TYPED,       /* the share of its states that were predicted from text */
  EKWS_GAP_SPEECH,  /* frames of speech in the pause between its words that has the most */
  EKWS_OVERRUN,     /* if the phrase could go on: how much an unfinished path gained after its end */
  EKWS_LEFT_SPEECH, /* and the frames of speech that followed */
  EKWS_WEAKEST_WORD, /* the lowest log odds of a word that fills no slot */
  EKWS_WEAKEST_SLOT, /* and of one that does */
  EKWS_MEAN_WORD,
  EKWS_LOG_SIZE,      /* of the vocabulary, over the usual size: each command is another chance to be wrong */
  EKWS_SPOKEN_WORDS,  /* the log of its words, as far as they were enrolled by voice and so not said in a row */
  EKWS_VOUCHED,       /* 1 for a command soon after the wake word, and for a wake word soon before a command */
  EKWS_PRECEDED,      /* the score of the weakest word of a candidate right before it */
  EKWS_FOLLOWED,      /* and right after it */
  EKWS_WEAKEST_ASIDE, /* the lowest log odds of a filler in it */
  EKWS_GAP_VOICE,     /* frames of the same voice in the pause between its words that has the most */
  EKWS_NEGATED,       /* how much better a negation, before or inside it, fits than anything harmless */
  EKWS_BREATH_BEFORE, /* the frames between it and other speech of the same breath, in tens */
  EKWS_VOICE_BEFORE,  /* the log of that speech's frames */
  EKWS_EXTRA_BEFORE,  /* of those that no small word or other command explains */
  EKWS_LOUD_BEFORE,   /* of those that are also as loud as the candidate */
  EKWS_POOR_BEFORE,   /* of those that nothing explains nearly as well as the candidate does its own */
  EKWS_BREATH_AFTER,  /* likewise */
  EKWS_VOICE_AFTER,
  EKWS_EXTRA_AFTER,
  EKWS_LOUD_AFTER,
  EKWS_POOR_AFTER,
  EKWS_EVIDENCE_COUNT
};

/* Likewise for each word. */
enum {
  EKWS_WORD_FRAME_COST,
  EKWS_WORD_STATE_COST,
  EKWS_WORD_WORST_SOUND,
  EKWS_WORD_WORST_RUN,
  EKWS_WORD_LOG_FRAMES,
  EKWS_WORD_LOG_STRETCH,
  EKWS_WORD_LEAD,
  EKWS_WORD_BACKGROUND,
  EKWS_WORD_CONFIDENCE,
  EKWS_WORD_SPEECH,
  EKWS_WORD_GAP_SPEECH, /* in the pause before it */
  EKWS_WORD_BELOW_PEAK, /* of the whole candidate's level: a word that noise or a far voice supplied is faint */
  EKWS_WORD_LOG_TAKES,
  EKWS_WORD_AGREEMENT,
  EKWS_WORD_LOG_VARIETY,
  EKWS_WORD_TYPED,
  EKWS_WORD_FILLS_SLOT,
  EKWS_WORD_WHOLE_COST, /* these four are the candidate's: an unfamiliar voice fits all its words badly */
  EKWS_WORD_WHOLE_BEST,
  EKWS_WORD_WHOLE_CONFIDENCE,
  EKWS_WORD_WHOLE_LOG_WORDS,
  EKWS_WORD_GAP_AFTER, /* frames of speech in the pause after it */
  EKWS_WORD_REST_COST, /* for each state of the other words */
  EKWS_WORD_EVIDENCE_COUNT
};

typedef struct {
  int16_t start, end; /* frames after the start of the event */
  int32_t score;      /* of EKWS_CERTAIN: that this word was said here */
  int16_t evidence[EKWS_WORD_EVIDENCE_COUNT];
} EkwsWord;

/* The candidate ended at most EKWS_MAX_WAIT frames ago. Leaves out what comes from the words' scores, from other
   candidates, and from the rest of the breath. */
void ekws_gather_evidence(const EkwsCandidate *candidate, const EkwsGraph *graph, const EkwsHistory *history,
                          int16_t evidence[EKWS_EVIDENCE_COUNT], EkwsWord words[EKWS_MAX_WORDS]);
/* Fills in the part of the evidence that depends on the candidate's rivals. */
void ekws_compare_rivals(const EkwsCandidate *candidate, int16_t evidence[EKWS_EVIDENCE_COUNT]);

#endif
