# Word-constrained units as they were published: a baseline, trained on the recordings as they are.
step_ms: 10
disturbed: 0
every_take: true
rank: whole-word
features: [textbook-mfcc, deltas]
states:
  word-constrained: {units: 128, components: 16, relabellings: 4, reestimations: 8, smoothing: 0, searched: 0}
