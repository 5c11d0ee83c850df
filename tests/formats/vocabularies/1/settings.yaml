# Every section of format 1.
commands:
  computer:
    threshold: 0.25
    speakers: [parent]
  lights on:
    alone: true
wake:
  word: computer
  seconds: 20
slots:
  room: {kitchen: 1}
phrases:
  light a room: <room> lights on
pause: 0.9
actions:
  light a room:
    - run: [echo, "{room}"]
    - publish: home/light
      json: {room: "{room:number}"}
    - webhook: https://hub.example/light
mqtt:
  host: hub.example
