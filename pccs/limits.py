"""Sizes past which pccs refuses a study, before any large allocation."""

MAX_POINTS = 200_000
MAX_ELEMENTS = 2_000_000
MAX_MODES = 20_000
# Modes × elements, and the modes that choose their elements or amplitudes together.
MAX_MODE_CURRENTS, MAX_JOINT_MODES = 5_000_000, 16
MAX_DENSE_UNKNOWNS = 5_000
MAX_EXTENT = 20_000
MAX_PATTERN_SAMPLES = 100_000_000
MAX_PORTS = 512
MAX_PORT_SPAN = 100
# Ports × directions × frequencies in use.
MAX_PORT_SAMPLES = 30_000_000
MAX_STUDY_BYTES = 10_000_000
MAX_STUDY_VALUES = 1_000_000
MAX_INPUT_BYTES = 500_000_000
