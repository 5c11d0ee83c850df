# The default encoder. Paths are relative to the corpus folder; models/README.md says where each corpus comes from.
seed: 1
set_aside: {speakers_percent: 10, languages: [eu, ia, ky]}   # calibration uses them, and no training does
speech:                # share: the part of the training examples drawn from a corpus
  - {name: common-voice, layout: common-voice, paths: [common-voice], share: 0.33}
  - {name: common-voice-en, layout: common-voice, paths: [common-voice-en], share: 0.32}
  - {name: common-voice-zh, layout: common-voice, paths: [common-voice-zh], share: 0.14}
  - {name: speechocean, layout: kaldi, paths: [speechocean762], share: 0.07}
  - {name: librispeech, layout: audio, paths: [librispeech], share: 0.02}
  - {name: festvox-ru, layout: festvox, paths: [festvox-ru], share: 0.015}
  - {name: an4, layout: sphinx, paths: [an4/etc/an4_train.transcription], share: 0.03, word_by_word: true}
  - {name: speech-commands, layout: words, paths: [speech-commands-a, speech-commands-b], share: 0.05}
  - {name: espeak, layout: espeak, paths: [common-voice], share: 0.025}
noise: [esc-10, household, ambience]
music: [free-music, naev-music]
rooms: [aachen-rooms, ir-library]
training: {steps: 5400, batch: 32, learning_rate: 0.0025}
units: 256
bundle:
  scoring: {speech_below: 0.5, silence_above: 0.9, full_confidence: 1.1, max_cost: 0.5}
  margin_frames: 3
  confusable_above: 0.8
  word_models: {stay_cost: 0.12, pause_stay_cost: 0.03, alike_above: 0.5}
  typed_words: {slowness_alone: 1.0, slowness_in_phrase: 0.7, stay_cost: 0.08, same_above: 0.95}
  search: {reward: 0.26, unsure_below: 0.45, sure_above: 0.95, skip_cost: 0.04, pause_cost: 0.15,
           hesitation_cost: 0.1, word_cost: 0.1, beam: 2.0, least_beam_share: 0.06, word_beam: 3.5, gate: -0.03,
           patience: 1.0, unknown_cost: 0.3, unknown_word_cost: 1.0, rival_cost: 0.4, aside_cost: 0.6,
           small_word_cost: 0.5, breath_seconds: 0.36}
calibration:
  users: 1400          # simulated; most have several vocabularies, which hear the same scenes
  users_for_words: 500
  checked_users: 300   # further ones, on whom the result is measured
  shares: {commands: 0.58, sentences: 0.26, rows: 0.09, phrases: 0.07}
  talk: [common-voice, common-voice-en, common-voice-zh]
  background_hours: 4
  minutes_a_trial: 5
  hidden_units: 32
  # Against one miss in quiet. That of an alarm an hour is a share of all commands. A miss in noise costs more, as the
  # next try may well fail too.
  costs: {wrong: 3, other: 2.2, twin: 2.5, extra: 1, negated: 2, alarm: 0.15, miss_in_noise: 2}
  # For a use, or a use with one lexicon. The made-up phrases and the cuts that strangers say are full of look-alikes, as
  # real commands are not. In a row of words, a twin has a whole other word, and so another meaning.
  special_costs:
    typed sentences: {wrong: 0.15, other: 0.2, twin: 0.3, alarm: 0.05, miss_in_noise: 3}
    spotted sentences: {wrong: 0.4, other: 0.1, twin: 0.3, negated: 0.5}
    after a wake word: {wrong: 1.2, other: 1}
    in a row: {wrong: 1.5, other: 1.3}
    spoken phrases: {wrong: 1.2, other: 0.4, twin: 1}
    strangers: &other-voices {wrong: 1.5, other: 1.3, twin: 1}
    pooled: *other-voices
    typed: &typed {other: 1.6, twin: 1.5}
    typed as sentences: *typed
    own voice, command-rows: &rows {twin: 10}
    own voice, letter-rows: *rows
    own voice, piper-rows: *rows
