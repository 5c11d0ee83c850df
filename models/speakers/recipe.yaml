# The speaker models and the calibration of comparisons. The input is the work folder of models/encoder.
seed: 1
corpora: [common-voice, common-voice-en, speechocean, an4, speech-commands]
utterances_a_speaker: 16
network: {layers: [256, 256, 64], steps: 7000, phones: 4, speakers: 96, learning_rate: 0.003}
pair_network: {hidden: 256}  # for `compare`: as many weights as `network`, whose other settings it takes
mixture: {components: 128, frames: 120000, rounds: 15}
calibration:
  wordings: 600         # pairs of a true and a false comparison
  strings: 120          # pairs of strings that share some words
  speakers: 180         # enrolments from each corpus
  searches: 60          # examples sought in one long recording
  ridge_percent: 8      # of the frame pairs of equal words lie below a ridge's level
  differing_percent: 10 # and below the level at which `compare` marks a difference
  hmm_slack: 0.35       # the cosine that a chain of units may lose to the free loop, for each frame
