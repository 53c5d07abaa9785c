"""Pattern operators: forward, adjoint and least squares."""
