language: en
slots:
  room: [kitchen, living room]
  level: 0..100
phrases:
  dim: set [the] <room> lights to <level> [percent]
