# As `units`, from recordings with no labels at all.
features: [mfcc, level-slope, deltas]
states: free
