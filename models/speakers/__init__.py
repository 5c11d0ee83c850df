"""Train the speaker models, and calibrate the scores of `compare`, `find --common` and who spoke."""
