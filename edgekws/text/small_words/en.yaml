# Every word here is searched for all the time, and a short one resembles much else. List only what people really say.
# Write it in lower case, or as IPA between slashes.

# They cancel a sentence, from before it or inside it.
negations: [not, don't, /doʊn/, /dəʊn/, do not, never, no need to]
# Sounds that are drawn out. They may stand anywhere, and fill no slot.
hesitations: [/ʌm/, /ʌ/, /ɜː/, /ɛm/]
# Words that may stand anywhere.
fillers: [please]
# They may stand before a sentence, several in a row.
lead_ins: [okay, hey, hi, hello, yes, yeah, well, so, now, just, alright, oh, sorry, excuse me, actually, could you,
           can you, would you, will you, let's, go ahead and, i want to, i'd like to, you to, kindly]
# And after it.
closings: [thanks, thank you, very much, now, right now, for me, okay, again]
# Between two commands. They must be short: the first is reported once the second has clearly begun.
joining: [and, then, also]
# If a grammar has one word of a row, the others are listened for in its place, and never reported. A slash parts the
# forms of a word: each is set against the same form of the others.
opposites:
  - [on, off]
  - [up, down]
  - [open/opened, close/closed]
  - [start, stop]
  - [left, right]
  - [lock/locked, unlock/unlocked]
  - [mute, unmute]
  - [arm, disarm]
  - [enable, disable]
  - [activate, deactivate]
  - [connect, disconnect]
  - [plug, unplug]
  - [load, unload]
  - [pause, unpause]
  - [do, undo]
  - [correct, incorrect]
  - [agree, disagree]
  - [like, dislike]
  - [accept, reject]
  - [increase, decrease]
  - [raise/higher, lower]
  - [more, less]
  - [louder, quieter]
  - [brighter/brighten, darker/darken]
  - [warmer, cooler]
  - [hot/hotter, cold/colder]
  - [high, low]
  - [fast/faster, slow/slower]
  - [forward/forwards, backward/backwards]
  - [next, previous]
  - [upstairs, downstairs]
  - [inside/indoor, outside/outdoor]
  - [maximum, minimum]
  - [add, remove]
  - [with, without]
  - [can, can't]
  - [is, isn't]
units:
  - [second/seconds, minute/minutes, hour/hours, day/days]
  - [degree/degrees, percent]
  - [celsius, fahrenheit]
  - [gram/grams, kilo/kilos, ounce/ounces, pound/pounds]
  - [litre/litres, millilitre/millilitres]
  - [liter/liters, milliliter/milliliters]
  - [metre/metres, centimetre/centimetres, millimetre/millimetres]
  - [meter/meters, centimeter/centimeters, millimeter/millimeters]
  - [inch/inches, foot/feet]
