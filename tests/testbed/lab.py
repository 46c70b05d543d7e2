"""Starts processes, each in a folder of its own, and ends them all."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, TypeVar

from tests.testbed.imss import BINARY, Imss
from tests.testbed.network import SS_ADDRESS, UE_ADDRESS, Host, Wire
from tests.testbed.process import Process
from tests.testbed.sipp import Sipp

Started = TypeVar("Started", bound=Process)


class Lab:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.processes: list[Process] = []

    def close(self) -> None:
        for process in self.processes:
            process.kill()

    def _next_folder(self, name: object) -> Path:
        return self.folder / f"{len(self.processes)}-{name}"

    def _keep(self, process: Started) -> Started:
        self.processes.append(process)
        return process

    def write(self, name: str, text: str) -> Path:
        (self.folder / name).write_text(text)
        return self.folder / name

    def start(self, *command: object) -> Process:
        return self._keep(Process(command, self._next_folder("process")))

    def imss(self, *arguments: object, prefix: Sequence[object] = (), out: Path | None = None,
             reports: bool = True, binary: Path = BINARY) -> Imss:
        """Starts imss, with an --out of its own unless `reports` is false."""
        folder = self._next_folder("imss")
        out = out or folder / "out"
        command = [*prefix, binary, *arguments, *(["--out", out] if reports else [])]
        return self._keep(Imss(command, folder, out))

    def ss(self, wire: Wire, *flags: object) -> Imss:
        """Starts `imss ss` on its end of the wire, and waits until it is ready."""
        return self.imss("ss", *wire.ss.port_flags, *flags, prefix=wire.ss.prefix).wait_ready()

    def ue(self, wire: Wire, *flags: object) -> Imss:
        """Starts `imss ue` on its end of the wire, towards the other."""
        return self.imss("ue", *wire.ue.port_flags, "--target", wire.ss.address.hostport, *flags,
                         prefix=wire.ue.prefix)

    def on_memif(self, role: Literal["ss", "ue"], *flags: object, reports: bool = True) -> Imss:
        """Starts one side of this lab's memif link, which needs no root. Start the SS first."""
        ss, ue = SS_ADDRESS[4], UE_ADDRESS[4]
        addresses = ["--ip", ss.cidr] if role == "ss" else ["--ip", ue.cidr, "--target", ss.ip]
        started = self.imss(role, "--memif", self.folder / "memif", *addresses, *flags,
                            reports=reports)
        return started.wait_ready() if role == "ss" else started

    def sipp(self, host: Host, scenario: Path, *flags: object, calls: int,
             seconds: int = 60) -> Sipp:
        return self._keep(Sipp(host, scenario, flags, calls, seconds, self._next_folder("sipp")))

    def sipp_ue(self, wire: Wire, scenario: Path, *flags: object, calls: int, rate: int = 100,
                seconds: int = 60) -> Sipp:
        """Starts SIPp on the UE's end of the wire, calling the other."""
        return self.sipp(wire.ue, scenario, wire.ss.address.hostport, "-r", rate, *flags,
                         calls=calls, seconds=seconds)
