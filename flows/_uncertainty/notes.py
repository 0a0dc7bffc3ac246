"""What the commands that do not carry uncertain inputs say about them."""

from ...studies.spec.study import Study


def central_value_warnings(study: Study, what: str) -> tuple[str, ...]:
    """Say that `what`, such as "a sweep", does not carry the study's uncertain inputs, if it has any."""
    remedy = "`wearplan evaluate` and `wearplan run` give the range that they cause"
    warning = f"{what} takes the uncertain inputs at their central values; {remedy}"
    return () if study.uncertainty is None else (warning,)
