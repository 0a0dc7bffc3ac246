"""The search over policies: samplers, local refinement, and rounding."""
