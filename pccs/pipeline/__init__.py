"""The stages as file steps: the store, batches and the worker."""
