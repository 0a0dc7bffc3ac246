"""Kernels of the `degradation` kind. `cycle` assembles the quadrature, and `simulation` the simulator."""
