# The large encoder. What is not said here is as in ../recipe.yaml.
network: {width: 192, hidden: 384, taps: [5, 7, 3, 9, 9, 5, 11, 11, 17, 13, 13, 7]}   # 3, 5, 17 and 7 are new blocks
training: {steps: 750, batch: 32, learning_rate: 0.0025, talker_share: 0.45}           # of one leg
joined_teacher: {model: openai/whisper-base, layers: [4, 5, 6], hours: 3, share: 0.5}  # each leg adds so many hours
