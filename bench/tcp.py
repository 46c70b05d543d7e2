"""Calls a second over TCP, beside plain UDP."""

from bench import readings
from bench.figure import Figure
from bench.rig import Rig, Void
from bench.speed import flat_out
from tests.testbed.lab import Lab

UES = 10_000


def tcp(rig: Rig) -> list[Figure]:
    """The three loads take turns, so that a machine that changes its pace favours none."""
    def rate(lab: Lab, transport: str, ues: int) -> float:
        demo = flat_out(rig, lab, "--transport", transport, "--ip-count", ues)
        connections = min(ues, readings.started(demo)) if transport == "tcp" else 0
        if demo.summary()["port"]["tcp_accepted"] != connections:
            raise Void(f"the UEs did not use {connections} connections\n{demo.describe()}")
        return readings.calls_per_second(demo)

    by_udp, by_many, by_one = rig.columns(
        lambda lab: (rate(lab, "udp", UES), rate(lab, "tcp", UES), rate(lab, "tcp", 1)))
    udp = Figure(f"UDP from {UES:,} UEs", "calls/s", by_udp)
    return [udp,
            Figure(f"TCP from {UES:,} UEs, a connection each", "calls/s", by_many, udp, "0.5x",
                   in_turns=True),
            Figure("TCP, all calls on one connection", "calls/s", by_one, udp, "0.5x",
                   in_turns=True)]
