"""What the parts of the benchmark share: sizes, rounds, and the figures that others build on."""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from bench.figure import Figure
from tests.testbed.imss import Imss
from tests.testbed.lab import Lab
from tests.testbed.process import Process, wait_until

LONGEST_RUN = 900  # seconds
CPUS = sorted(os.sched_getaffinity(0))

Result = TypeVar("Result")


class Void(Exception):
    """A run that does not count."""


class Unavailable(Exception):
    """A part that this machine or this user cannot run."""


@contextmanager
def new_lab() -> Iterator[Lab]:
    with tempfile.TemporaryDirectory() as folder, closing(Lab(Path(folder))) as lab:
        yield lab


@dataclass
class Rig:
    rounds: int
    seconds: float
    held: int
    void_runs: list[str] = field(default_factory=list)
    _figures: dict[Callable[["Rig"], list[Figure]], list[Figure]] = field(default_factory=dict)

    @property
    def duration(self) -> list[str]:
        return ["--duration", as_time(self.seconds)]

    def figures_of(self, part: Callable[["Rig"], list[Figure]]) -> list[Figure]:
        """Runs a part once, however many others take it as their baseline."""
        if part not in self._figures:
            self._figures[part] = part(self)
        return self._figures[part]

    def baseline(self, part: Callable[["Rig"], list[Figure]], index: int = 0) -> Figure | None:
        try:
            return self.figures_of(part)[index]
        except Unavailable:
            return None

    def repeat(self, run: Callable[[Lab], Result], rounds: int | None = None) -> list[Result]:
        """The results of the rounds that count. The others are reported, and not run again."""
        results = []
        for _ in range(rounds or self.rounds):
            with new_lab() as lab:
                try:
                    results.append(run(lab))
                except (Void, RuntimeError, TimeoutError) as reason:
                    self.void_runs.append(str(reason))
                    print(f"This run does not count: {reason}", file=sys.stderr)
        if not results:
            raise Void("no run counted")
        return results

    def columns(self, run: Callable[[Lab], Sequence[float]],
                rounds: int | None = None) -> list[list[float]]:
        """For a run that gives several values: the samples of each."""
        return [list(column) for column in zip(*self.repeat(run, rounds))]


def as_time(seconds: float) -> str:
    return f"{round(seconds * 1000)}ms"


def require_root(reason: str = "network namespaces") -> None:
    if os.geteuid() != 0:
        raise Unavailable(f"needs root, for {reason}: run `sudo make bench`")


def start_busy_loop(lab: Lab, cpu: int) -> None:
    lab.start("taskset", "--cpu-list", cpu, "prlimit", f"--cpu={LONGEST_RUN}",
              "sh", "-c", "while :; do :; done")


def ended(run: Imss, verdict: str = "pass") -> Imss:
    """Waits for the end of a run, which is void unless all its instances got this verdict."""
    if run.wait(LONGEST_RUN) not in (0, 1) or list(run.counts()) != [verdict]:
        raise Void(f"not all calls got `{verdict}`\n{run.describe()}")
    return run


def peak_resident_bytes(processes: Sequence[Process], timeout: float = LONGEST_RUN) -> list[int]:
    """Watches the processes until all have ended."""
    peaks = [0] * len(processes)

    def sample() -> bool:
        peaks[:] = (max(peak, each.resident_bytes()) for peak, each in zip(peaks, processes))
        time.sleep(0.1)
        return all(each.status is not None for each in processes)

    wait_until(sample, "the end of the calls", timeout)
    return peaks
