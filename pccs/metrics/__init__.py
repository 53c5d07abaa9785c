"""Figures of merit, always taken on the real array."""
