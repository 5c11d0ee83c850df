"""The recipe of the default encoder, one module a stage."""
