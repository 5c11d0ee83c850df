# An oven that anyone can talk to, with no code and no recordings:
#
#   mkdir oven && cp examples/oven/settings.yaml oven
#   edgekws listen oven
#
# Say "hello oven", and then "bake at two hundred degrees for twenty five minutes",
# or "set a timer for an hour and a half".
language: en
wake: hello oven

slots:
  program:
    bake: bake
    grill | broil: grill
    keep warm: warm
  degrees: 50..250 step 10
  minutes: [5..90 step 5, half an hour: 30, an hour: 60]

phrases:
  cook: <program> (at <degrees> degrees & [for <minutes> [minutes]])
  door: (open <locked=no> | secure <locked=yes>) the door
  timer: set (a | the) timer (for | to) <duration>
  stop: stop (cooking | the oven)

actions:  # put the oven's own control program in place of echo
  cook:
    - run: [echo, heating, "{program}", "{degrees}", "{minutes}"]
  door:
    - run: [echo, locked, "{locked}"]
  timer:
    - run: [echo, ringing in, "{duration}", seconds]
  stop:
    - run: [echo, stopped]
