"""The C sources, installed so that `edgekws export` can copy them."""
