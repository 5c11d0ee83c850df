# The small model, which also runs in the C core. Needs words that are said more than once.
features: [mfcc, level-slope, deltas]
states: word-constrained
