"""Train the network that turns down the echo which the canceller's filters leave."""
