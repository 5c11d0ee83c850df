"""What connects a recognizer to the outside: actions, MQTT, Wyoming and the page."""
