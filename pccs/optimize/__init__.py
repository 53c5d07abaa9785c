"""The optimizers: one file for each method, one signature for all."""
