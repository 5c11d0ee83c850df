# The default encoder with commands of a few dozen bytes. The corpus, of any layout, only calibrates it.
features: [encoder-embeddings]
states: encoder-units
