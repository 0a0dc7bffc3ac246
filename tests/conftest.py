from hypothesis import HealthCheck, settings

# Seeded and without deadlines: a first example may wait for numba to compile.
settings.register_profile(
    "wearplan",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("wearplan")
