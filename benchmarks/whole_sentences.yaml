# A grammar, and sentences in and just outside it. The results that are due are model-labelled.
settings:
  language: en
  slots:
    place: [garden, cellar, living room, attic, porch]
    move: [open, close]
    level: 0..100
    heat: 30..90 step 10
    delay: 1..90
    programme: [cotton, wool, synthetics, quick wash]
  phrases:
    blinds: <move> [the] <place> (blind | blinds)
    lock: lock the <place> door
    dim: dim the lamp to <level> percent [in the <place>]
    wash: wash at <heat> degrees
    run: run the <programme> programme
    delay: start in <delay> minutes
    drain: drain the drum
    agree: I agree
    next: next song
# A sentence, then each report that is due: its command and its slots' values.
sentences:
  plain:
    Open the garden blinds.: [blinds open garden]
    Close living room blind.: [blinds close living room]
    Lock the cellar door.: [lock cellar]
    Dim the lamp to twenty five percent.: [dim 25]
    Dim the lamp to eight percent in the attic.: [dim 8 attic]
    Wash at ninety degrees.: [wash 90]
    Run the wool programme.: [run wool]
    Start in seventy two minutes.: [delay 72]
    Drain the drum.: [drain]
    I agree.: [agree]
    Next song.: [next]
  polite:
    Please lock the porch door.: [lock porch]
    Can you close the attic blinds?: [blinds close attic]
    Drain the drum, please.: [drain]
    Next song please.: [next]
    Well, I agree.: [agree]
    Okay, run the cotton programme, thanks.: [run cotton]
    Would you please open the porch blind?: [blinds open porch]
    Wash at forty degrees for me.: [wash 40]
  hesitant:
    Lock the, um, garden door.: [lock garden]
    Wash at, uh, sixty degrees.: [wash 60]
    Start in, um, twelve minutes.: [delay 12]
    Run the, er, quick wash programme.: [run quick wash]
    Um, close the cellar blinds.: [blinds close cellar]
    Dim the lamp to, uh, ten percent.: [dim 10]
  in a row:
    Lock the porch door and close the garden blinds.: [lock porch, blinds close garden]
    Drain the drum then run the wool programme.: [drain, run wool]
    Next song next song.: [next, next]
    Dim the lamp to five percent and lock the attic door.: [dim 5, lock attic]
    Open the attic blinds open the porch blinds.: [blinds open attic, blinds open porch]
    Wash at thirty degrees, and start in five minutes.: [wash 30, delay 5]
  teens and tens:
    Start in thirty minutes.: [delay 30]
    Start in thirteen minutes.: [delay 13]
    Start in fifty minutes.: [delay 50]
    Start in fifteen minutes.: [delay 15]
    Start in eighty minutes.: [delay 80]
    Start in eighteen minutes.: [delay 18]
    Start in ninety minutes.: [delay 90]
    Start in nineteen minutes.: [delay 19]
    Dim the lamp to forty percent.: [dim 40]
    Dim the lamp to fourteen percent.: [dim 14]
    Dim the lamp to sixty percent.: [dim 60]
    Dim the lamp to sixteen percent.: [dim 16]
    Dim the lamp to seventy percent.: [dim 70]
    Dim the lamp to seventeen percent.: [dim 17]
  negated:
    Don't drain the drum.: []
    Do not lock the garden door.: []
    Never open the cellar blinds.: []
    Please don't run the cotton programme.: []
    I don't agree.: []
    I disagree.: []
    Unlock the porch door.: []
    Not the next song.: []
  goes on:
    Drain the drum after the rinse.: []
    Lock the garden door at midnight.: []
    Close the attic blinds when it gets dark.: []
    I agree with half of that.: []
    Run the wool programme tomorrow.: []
    Open the porch blinds halfway.: []
    My sister said lock the cellar door.: []
    How do I drain the drum?: []
  not listed:
    Wash at forty five degrees.: []
    Wash at twenty degrees.: []
    Start in three hours.: []
    Start in two hundred minutes.: []
    Lock the front door.: []
    Open the kitchen blinds.: []
    Close the dining room blinds.: []
    Run the silk programme.: []
    Dim the lamp to ten percent in the bedroom.: []
    Close the cellar window.: []
    Previous song.: []
    Drain the pump.: []
