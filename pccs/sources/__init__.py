"""Continuous aperture currents: Fourier and Hankel transforms, Taylor and uniform."""
