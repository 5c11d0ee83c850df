# Templates of phone posteriors, and phone HMMs for typed commands. Needs transcripts.
features: [mfcc, level-slope, phones]
states:
  templates: {distance: weighted-kl, phone_models: true}
