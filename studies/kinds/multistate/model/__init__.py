"""The system and the policy as a study file gives them, and their form for the kernels."""
