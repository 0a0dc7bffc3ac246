"""The `decomposition` method: one small dynamic programme for each part, tuned by simulation."""
