"""Choose between the CPU and the GPU for a graph. On first use both run it, and are compared and timed.

A driver can fail in any way, so every error here is caught, recorded, and leaves the work on the CPU.
"""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np
from filelock import FileLock

from ..arrays import Array
from ..errors import CityloomError
from ..files import make_folder
from .gpu_record import GpuRecord, Trial, record_path
from .onnx_session import Session, find_gpu, gpu_name
from .weights import Weights

TOLERANCE = 5e-3
"""Of a logit. It changes a chance by half a per cent."""
_TIMED_RUNS = 3
_NO_GPU = "no GPU was found. It needs its driver, and on Linux also libvulkan.so.1"
_NO_PROVIDER = "the GPU needs the package onnxruntime-ep-webgpu: install Cityloom's `gpu` extra"
_CRASHED = "the GPU's driver stopped Cityloom's worker"


def gpu_session(weights: Weights, graph: str, inputs: Sequence[Array], *, always_gpu: bool) -> Session | None:
    """If the GPU agrees with the CPU, and is quicker or is asked for."""
    # A choice that cannot be recorded might differ from one run to the next, and so might the world.
    with suppress(OSError, CityloomError):
        return _on_gpu(weights, graph, inputs, always_gpu)
    return None


def record_failure(weights: Weights, graph: str, error: Exception) -> None:
    with suppress(OSError, CityloomError), _held_record() as record:
        record.trials[_key(weights, graph)] = Trial(fault=_described(error))
        record.write()


def _on_gpu(weights: Weights, graph: str, inputs: Sequence[Array], always_gpu: bool) -> Session | None:
    try:
        gpu = find_gpu()
        fault = _NO_GPU
    except ImportError:
        gpu, fault = None, _NO_PROVIDER if always_gpu else ""
    except Exception as error:
        gpu, fault = None, _described(error)
    if gpu is None:
        if fault and GpuRecord.read() != GpuRecord(fault=fault):
            with _held_record():
                GpuRecord(fault=fault).write()
        return None
    key = _key(weights, graph)
    # Held throughout, so that every process of a pool takes the first one's choice.
    with _held_record() as stored:
        record = stored if stored.gpu == gpu_name(gpu) else GpuRecord(gpu_name(gpu))
        trial = record.trials.get(key)
        if record.fault or (trial and (trial.fault or not (always_gpu or trial.is_quicker))):
            return None
        # This stands if the process dies, so that the next run keeps off the GPU.
        GpuRecord(record.gpu, _CRASHED, record.trials).write()
        try:
            session = Session(weights, graph, gpu)
            trial = trial or _tried(Session(weights, graph), session, inputs)
        except Exception as error:
            trial = Trial(fault=_described(error))
        record.trials[key] = trial
        record.write()
    return session if not trial.fault and (always_gpu or trial.is_quicker) else None


def _tried(on_cpu: Session, on_gpu: Session, inputs: Sequence[Array]) -> Trial:
    """The first runs are not timed, since a GPU compiles its shaders then."""
    for expected, found in zip(on_cpu.run(inputs), on_gpu.run(inputs), strict=True):
        if expected.shape != found.shape or not np.allclose(found, expected, atol=TOLERANCE, rtol=TOLERANCE):
            return Trial(fault="the GPU's results differ from the CPU's")
    return Trial(_milliseconds(on_cpu, inputs), _milliseconds(on_gpu, inputs))


def _milliseconds(session: Session, inputs: Sequence[Array]) -> float:
    times = []
    for _ in range(_TIMED_RUNS):
        start = time.perf_counter()
        session.run(inputs)
        times.append(1000 * (time.perf_counter() - start))
    return min(times)


@contextmanager
def _held_record() -> Iterator[GpuRecord]:
    make_folder(record_path().parent)
    with FileLock(record_path().with_suffix(".lock")):
        yield GpuRecord.read()


def _key(weights: Weights, graph: str) -> str:
    return f"{weights.name} {graph} {weights.checksum[:12]}"


def _described(error: Exception) -> str:
    first_line = str(error).strip().partition("\n")[0]
    return f"the GPU failed ({first_line[:200] or type(error).__name__})"
