"""The system and the policy as a study file gives them, their validation, and their metrics."""
