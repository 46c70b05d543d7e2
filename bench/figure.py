"""A measured figure, and how it is shown."""

import statistics
from dataclasses import dataclass

from tests.testbed.imss import Json


@dataclass(frozen=True)
class Figure:
    name: str
    unit: str
    samples: list[float]
    baseline: "Figure | None" = None
    goal: str = ""
    lower_is_better: bool = False
    in_turns: bool = False  # each sample was taken right beside the baseline's of its round

    @property
    def median(self) -> float:
        return statistics.median(self.samples)

    @property
    def ratio(self) -> float | None:
        """How many times better than the baseline it is."""
        if not self.baseline or not self.median or not self.baseline.median:
            return None
        if self.in_turns and all(self.baseline.samples):
            # Where the machine's speed changes, the two medians come from unlike rounds.
            ratio = statistics.median(own / other for own, other
                                      in zip(self.samples, self.baseline.samples, strict=True))
        else:
            ratio = self.median / self.baseline.median
        return 1 / ratio if self.lower_is_better else ratio

    def as_json(self) -> Json:
        return {"name": self.name, "unit": self.unit, "median": self.median,
                "min": min(self.samples), "max": max(self.samples), "samples": self.samples,
                "baseline": self.baseline and {"name": self.baseline.name,
                                               "median": self.baseline.median},
                "ratio": self.ratio, "goal": self.goal or None}

    def as_row(self) -> str:
        spread = f"{number(min(self.samples))} to {number(max(self.samples))}"
        return ROW.format(self.name, number(self.median), self.unit,
                          spread if len(self.samples) > 1 else "one run",
                          number(self.baseline.median) if self.baseline else "",
                          f"{self.ratio:.2f}x" if self.ratio else "", self.goal).rstrip()


ROW = "{:<44} {:>10} {:<12} {:<23} {:>9} {:>8}  {}"
HEADING = ROW.format("Figure", "Median", "", "Spread", "Baseline", "Ratio", "Goal")


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
