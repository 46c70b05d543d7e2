"""Takes about three quarters of one CPU, in turns so short that others just see a slower CPU."""

import os
import sys
import time

SPIN = 300e-6  # seconds
REST = 100e-6


def main(cpu: int, seconds: float) -> None:
    os.sched_setaffinity(0, {cpu})
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
    end = time.monotonic() + seconds
    while (start := time.monotonic()) < end:
        while time.monotonic() < start + SPIN:
            pass
        time.sleep(REST)


if __name__ == "__main__":
    main(int(sys.argv[1]), float(sys.argv[2]))
