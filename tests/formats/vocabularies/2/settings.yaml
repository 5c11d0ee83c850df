# The sections that came with typed grammars.
language: en
slots:
  cups: 10..30 step 10
rules:
  ask: make me | bring me
phrases:
  order: <ask> <cups> cappuccinos
skip: [please]
pronounce:
  cappuccinos: [/ˌkæpəˈtʃiːnoʊz/, cup a cheenos]
