"""The fitted models that use the kernels of the `degradation` kind."""
