"""The length of a job or of a delivery: a fixed time, or a law."""

from typing import Annotated, Any

from pydantic import PlainValidator

from ....core.errors import Fault, InputError
from ....core.laws import Law, parse_law
from ....core.schema import NonNegative, Schema
from ....core.units import Measure


class _FixedTime(Schema):
    time: NonNegative


def _time_or_law(value: Any) -> float | Law:
    if isinstance(value, dict | Law):
        law = parse_law(value)
        if law.packed.defective < 1:
            raise InputError(
                Fault("defective", "would leave some jobs or deliveries without an end; remove it")
            )
        return law
    try:
        return _FixedTime.parse({"time": value}).time
    except InputError as error:
        raise InputError(*(Fault("", fault.problem) for fault in error.faults)) from None


TimeOrLaw = Annotated[float | Law, PlainValidator(_time_or_law), Measure.DURATION]


def mean_time(time: float | Law) -> float:
    return time.mean_life if isinstance(time, Law) else time
