language: en
phrases:
  open: open the window
