# The default encoder. Paths are relative to the corpus folder; models/README.md says where each corpus comes from.
seed: 1
held_out_percent: 10   # of speakers; calibration uses them, and no training does
speech:                # share: the part of the training examples drawn from a corpus
  - {name: common-voice, layout: common-voice, paths: [common-voice], share: 0.44}
  - {name: common-voice-en, layout: common-voice, paths: [common-voice-en], share: 0.26}
  - {name: speechocean, layout: kaldi, paths: [speechocean762], share: 0.11}
  - {name: librispeech, layout: audio, paths: [librispeech], share: 0.05}
  - {name: an4, layout: sphinx, paths: [an4/etc/an4_train.transcription], share: 0.03}
  - {name: speech-commands, layout: words, paths: [speech-commands-a, speech-commands-b], share: 0.06}
  - {name: espeak, layout: espeak, paths: [common-voice], share: 0.05}
noise: [esc-10, household, ambience]
targets: {steps: 1000, anchoring: 1.0}
training: {steps: 40000, batch: 32, learning_rate: 0.004}
tonal_weights: [0.2, 0.2]
units: 256
bundle:
  scoring: {speech_below: 0.5, silence_above: 0.9, full_confidence: 0.8, max_cost: 0.5}
  margin_frames: 3
  confusable_above: 0.8
  word_models: {stay_cost: 0.12, pause_stay_cost: 0.03, alike_above: 0.5}
  search: {reward: 0.21, skip_cost: 0.04, pause_cost: 0.15, word_cost: 0.1, beam: 2.0, word_beam: 6.0, gate: -0.03,
           patience: 1.0, size_penalty: 0.5}
calibration:
  trials: 640
  background_hours: 4
  minutes_a_trial: 18
  hidden_units: 24
  costs: {wrong: 3, other: 1, twin: 2, alarm: 0.06}   # against one miss; an alarm an hour against a share of all commands
