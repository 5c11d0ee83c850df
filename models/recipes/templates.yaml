# Templates of discriminant features, which `rank` matches whole. Needs words that are said more than once.
rank: whole-word
features:
  - mfcc: {coefficients: 12, highest_hz: 4000}
  - lda: {context: 4, dimensions: 20}
states:
  templates: {distance: cosine}
