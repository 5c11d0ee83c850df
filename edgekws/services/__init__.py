"""The end of the signal's path: detections go to actions, MQTT, Wyoming and the web page."""
