"""`imss capacity` against Kamailio: as it is, and limited to a known rate."""

from bench.figure import Figure
from bench.rig import CPUS, Rig, Void, require_root
from tests.testbed.imss import Json
from tests.testbed.kamailio import DIGEST, PASSWORD, core_site, start_kamailio, subscribers
from tests.testbed.lab import Lab

KNOWN_RATE = 500
LONGEST_SEARCH = 180  # seconds
MEGABYTES = 2048  # Kamailio keeps each transaction for 5 s
# Far shorter than the defaults. Two seconds hold a whole period of the limiter, and two repeats.
# Kamailio gives up as soon, so that nothing of a failed trial outlasts the rest after it.
# A queue could hide an overload in so short a trial; --late allows it 10% of the trial.
SECONDS = 2
TRIALS = ("-m", 1, "--trial-time", f"{SECONDS}s", "--guard", f"{SECONDS}s", "--late", "200ms",
          "--linger", 0, "--growth", "100%", "--confirmations", 2)


def search(lab: Lab, title: str, *flags: object, **defines: str | int) -> Json:
    """Prints the report. Kamailio has the CPUs that the two simulators leave, or at least one."""
    ue_cpu, ss_cpu = CPUS[0], CPUS[1 if len(CPUS) > 2 else 0]
    core_cpus = [cpu for cpu in CPUS if cpu not in (ue_cpu, ss_cpu)] or CPUS
    with core_site() as site:
        start_kamailio(lab, site, core_cpus, MEGABYTES, GIVE_UP_MS=1000 * SECONDS, **defines)
        run = site.start_capacity(lab, *TRIALS, "--cpus", ue_cpu, "--ss-cpus", ss_cpu, *flags)
        status = run.wait(LONGEST_SEARCH)
    print(f"\n{title}\n\n{run.stdout}", flush=True)
    if status != 0:
        raise Void(f"the search found no capacity of the core's\n{run.stderr}")
    found: Json = run.summary()["capacity"]
    return found


def known_rate(lab: Lab) -> float:
    rate: int = search(lab, f"Kamailio, limited to {KNOWN_RATE} calls a second", "-r", 150,
                       "--rest", 0, "--baseline", "none", "--confirmations", 4,
                       RATE_LIMIT=KNOWN_RATE)["rate"]
    if abs(rate - KNOWN_RATE) > KNOWN_RATE / 10:
        raise Void(f"the search found {rate} calls a second, which is over 10% from {KNOWN_RATE}")
    return rate


def calls(lab: Lab) -> tuple[float, float]:
    found = search(lab, "Kamailio's capacity for calls", "-r", 1000, "--rest", f"{SECONDS}s",
                   "--register-callee", REGISTERED_ONLY=1)
    return found["rate"], found["baseline"]["rate"]


def registrations(lab: Lab) -> float:
    """In small steps: twice what Kamailio takes can be more than the tester beside it offers."""
    rate: int = search(lab, "Kamailio's capacity for registrations with Digest", *DIGEST,
                       "--subscribers", subscribers(200_000), "--scenario", "register", "-r", 4000,
                       "--growth", "25%", "--rest", 0, "--baseline", "none",
                       PASSWORD=PASSWORD)["rate"]
    return rate


def kamailio(rig: Rig) -> list[Figure]:
    """A search repeats its own trials, so each runs once."""
    require_root()
    limit = Figure("The limit", "calls/s", [KNOWN_RATE])
    limited = rig.repeat(known_rate, rounds=1)
    through_core, alone = rig.columns(calls, rounds=1)
    return [Figure("Search against a known limit", "calls/s", limited, limit, "0.9x to 1.1x"),
            Figure("Kamailio's capacity for calls", "calls/s", through_core),
            Figure("  the tester alone", "calls/s", alone),
            Figure("Kamailio's capacity for registrations", "UEs/s",
                   rig.repeat(registrations, rounds=1))]
