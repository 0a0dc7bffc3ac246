"""How a metric is shown to a reader: its name in words, and a unit that suits it.

Only text and plots use this. JSON, datasets and spreadsheets keep the study's units.
"""

from dataclasses import dataclass

from ...studies.core.metrics import Metric
from ...studies.spec.study import Study
from .formatting import amount, figure, number, with_unit, words

_TIMES_OUT_OF_SERVICE = ("downtime", "part_downtime", "spare_wait")


@dataclass(frozen=True)
class ShownMetric:
    name: str
    unit: str
    factor: float = 1.0
    """What a figure in the study's unit is multiplied by, to be in `unit`."""

    @classmethod
    def of(cls, study: Study, metric: str, unit: str | None = None) -> "ShownMetric":
        """Downtime is read in hours, even where the study counts in days or years.

        `unit` is the unit of the figures, for a metric that the study may not define.
        """
        unit, timescale = study.units.get(metric, "") if unit is None else unit, study.system.timescale
        is_time = unit == timescale.unit and timescale.has_calendar_unit
        if is_time and metric.partition(".")[0] in _TIMES_OUT_OF_SERVICE and timescale.length_of("hour") < 1:
            return cls(words(metric), "hour", 1 / timescale.length_of("hour"))
        return cls(words(metric), unit)

    @classmethod
    def objective(cls, study: Study) -> "ShownMetric":
        return cls.of(study, study.objectives[0].metric)

    @property
    def label(self) -> str:
        """The heading of a row, a column or an axis."""
        return with_unit(self.name, self.unit)

    def converted(self, metric: Metric) -> Metric:
        return Metric(metric.mean * self.factor, metric.stderr and metric.stderr * self.factor)

    def number(self, value: float, digits: int = 5) -> str:
        return number(value * self.factor, digits)

    def amount(self, value: float, digits: int = 5) -> str:
        """A value with its unit, for a sentence."""
        return amount(self.number(value, digits), self.unit)

    def estimate(self, metric: Metric) -> str:
        """A mean with its interval and its unit, for a sentence."""
        return amount(figure(self.converted(metric)), self.unit)
