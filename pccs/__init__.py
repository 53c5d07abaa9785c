"""Design shaped-beam planar antenna arrays, from a stated beam to element currents."""

__version__ = "0.1.0"
