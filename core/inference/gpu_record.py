"""What was learnt of this machine's GPU, kept so that each graph is tried once and always runs in the same place."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ..files import make_folder, user_folder, write_atomically


@dataclass(frozen=True)
class Trial:
    """Of one graph, on the first inputs that it was given."""

    cpu_ms: float = 0.0
    gpu_ms: float = 0.0
    fault: str = ""
    """Why it must not run on the GPU."""

    @property
    def is_quicker(self) -> bool:
        return not self.fault and self.gpu_ms < self.cpu_ms


@dataclass
class GpuRecord:
    gpu: str = ""
    """Its name, and the versions of the libraries. The record is void for any other."""
    fault: str = ""
    """Why nothing may run on it."""
    trials: dict[str, Trial] = field(default_factory=dict)
    """By network, graph and checksum, with spaces between."""

    @classmethod
    def read(cls) -> GpuRecord:
        """One that is missing or damaged is empty, so that all is tried again."""
        try:
            stored = json.loads(record_path().read_bytes())
            trials = {
                key: Trial(float(each["cpu_ms"]), float(each["gpu_ms"]), str(each["fault"]))
                for key, each in stored["trials"].items()
            }
            return cls(str(stored["gpu"]), str(stored["fault"]), trials)
        except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
            return cls()

    def write(self) -> None:
        make_folder(record_path().parent)
        write_atomically(record_path(), json.dumps(asdict(self), indent=1).encode())

    def notes(self) -> list[str]:
        """Each failure that has sent work back to the CPU."""
        faults = {"the networks run": self.fault}
        faults |= {f"{key.rpartition(' ')[0]} runs": trial.fault for key, trial in self.trials.items()}
        return [f"{what} on the CPU: {fault}" for what, fault in faults.items() if fault]

    def summary(self) -> list[str]:
        """Lines for the preferences."""
        if not self.gpu:
            return [self.fault.capitalize() or "The GPU is tried when you first generate"]
        agreeing = [trial for trial in self.trials.values() if not trial.fault]
        cpu_ms = sum(trial.cpu_ms for trial in agreeing)
        gpu_ms = sum(trial.gpu_ms for trial in agreeing)
        return [
            f"GPU: {self.gpu}",
            f"{len(agreeing)} of {len(self.trials)} graphs agree with the CPU",
            f"One run of each takes {gpu_ms:.1f} ms on the GPU, and {cpu_ms:.1f} ms on the CPU",
            f"Automatic runs {sum(trial.is_quicker for trial in agreeing) * (not self.fault)} of them on the GPU",
            *self.notes(),
        ]


def record_path() -> Path:
    return user_folder() / "gpu.json"
