"""Settings, sweeps and store keys. Imports stay light: every cluster job loads this package."""
