"""A list of stages with their arguments, run without Python on one group of WIDTH replications after another."""

import ctypes
import functools
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import types

from sanray.arrays import Floats
from sanray.kernels.compiler import (
    Kernel,
    argument_types,
    call_formula,
    call_stage,
    formula_address,
    kernel,
    stage_address,
)
from sanray.kernels.lanes import WIDTH, Vector
from sanray.kernels.spans import Counts, Rows, Span, after

# What `Program.cursor` tells the stages about the group in hand.
REPLICATION = 0  # the number of its first replication, a multiple of WIDTH
GROUP = 1  # its place in this run
LIVE = 2  # the lanes that count, as bits: all but in a last, short group
SCRAMBLING = 3  # of quasi-random points, which REPLICATION then counts
STREAM = 4  # 0 with common random numbers, else 1 + the point

_CACHE_LINE = 64


def aligned(shape: int | tuple[int, ...], fill: float = 0.0) -> Floats:
    """A float array that starts on a cache line."""
    size = shape if isinstance(shape, int) else int(np.prod(shape))
    raw = np.zeros(size + _CACHE_LINE // 8)
    start = -raw.ctypes.data % _CACHE_LINE // 8
    array = raw[start : start + size].reshape(shape)
    if fill:
        array.fill(fill)
    return array


def new_rows(count: int, fill: float = 0.0) -> Floats:
    return aligned((count, WIDTH), fill)


class Slot:
    """Stands for a span whose memory is named later, with `Program.aim`, and may change between runs."""

    def __init__(self, offset: int = 0, parent: "Slot | None" = None) -> None:
        self.offset = offset
        self.root: Slot = parent or self

    def after(self, offset: int) -> "Slot":
        """The same memory from `offset` bytes on."""
        return Slot(self.offset + offset, self.root)


@kernel
def _drive(words: Counts, starts: Counts, cursor: Counts, moving: Counts, job: Counts) -> None:
    count, stride = job[0], job[1]
    groups = (count + WIDTH - 1) // WIDTH
    for group in range(groups):
        cursor[GROUP] = group
        cursor[LIVE] = (1 << min(WIDTH, count - group * WIDTH)) - 1
        for call in range(job[2], job[3]):
            call_stage(words[starts[call]], after(words, starts[call] + 1))
        cursor[REPLICATION] += WIDTH
        for at in range(len(moving)):
            words[moving[at]] += stride
    for at in range(len(moving)):
        words[moving[at]] -= stride * groups


@functools.cache
def _callable(stage: Kernel) -> Any:
    return ctypes.CFUNCTYPE(None, ctypes.c_void_p)(stage_address(stage))


@functools.cache
def _layout(span: Span) -> tuple[np.dtype, int]:
    return (np.dtype(np.float64), WIDTH) if isinstance(span.item, Vector) else (np.dtype(str(span.item)), 1)


class _Words:
    """Arguments as the words that a stage's entry point reads."""

    def __init__(self) -> None:
        self.words: list[int] = []
        self.slots: dict[Slot, list[int]] = {}
        self._arrays: dict[tuple[int, Span], tuple[Any, int, int]] = {}  # also keeps them alive

    def extend(self, kinds: Sequence[types.Type], values: Sequence[Any]) -> None:
        for kind, value in zip(kinds, values, strict=True):
            if isinstance(value, Slot):
                self.slots.setdefault(value.root, []).append(len(self.words))
                self.words += value.offset, 0
            elif isinstance(kind, Span):
                self.words += self._span(kind, value)
            elif isinstance(kind, types.BaseTuple):
                self.extend(kind.types, value)
            elif isinstance(kind, types.Float):
                self.words += struct.unpack("q", struct.pack("d", value))
            else:
                self.words.append(int(value))

    def _span(self, kind: Span, array: np.ndarray) -> tuple[int, int]:
        if (id(array), kind) not in self._arrays:
            dtype, item_size = _layout(kind)
            if array.dtype != dtype or not array.flags.c_contiguous or array.size % item_size:
                raise TypeError(f"a {kind} needs a contiguous {dtype} array, not {array.dtype} {array.shape}")
            self._arrays[id(array), kind] = array, array.ctypes.data, array.size // item_size
        return self._arrays[id(array), kind][1:]


class Program:
    """Stages in order. `add` them all, `aim` the slots, then `run` any number of times, from one thread at a time."""

    def __init__(self, cursor: np.ndarray | None = None, moving: Slot | None = None) -> None:
        """`moving` is a slot that steps on through its memory with each group."""
        self.cursor = np.zeros(5, np.int64) if cursor is None else cursor
        self._moving = moving
        self._arguments = _Words()
        self._starts: list[int] = []
        self._job = np.zeros(4, np.int64)
        self._aimed: dict[Slot, np.ndarray] = {}

    def add(self, stage: Kernel, *arguments: Any) -> None:
        self._starts.append(len(self._arguments.words))
        self._arguments.words.append(stage_address(stage))
        self._arguments.extend(argument_types(stage), arguments)

    @functools.cached_property
    def _words(self) -> np.ndarray:
        return np.array(self._arguments.words, np.int64)

    @functools.cached_property
    def _slots(self) -> dict[Slot, tuple[np.ndarray, np.ndarray]]:
        places = {slot: np.array(at, np.int64) for slot, at in self._arguments.slots.items()}
        return {slot: (at, self._words[at]) for slot, at in places.items()}

    @functools.cached_property
    def _driver(self) -> tuple[int, Any]:
        moving = np.array(self._arguments.slots.get(self._moving, []) if self._moving else [], np.int64)
        arguments = _Words()
        arguments.extend(
            argument_types(_drive), (self._words, np.array(self._starts, np.int64), self.cursor, moving, self._job)
        )
        words = np.array(arguments.words, np.int64)
        return words.ctypes.data, (words, arguments)

    def aim(self, slot: Slot, array: np.ndarray) -> None:
        if slot in self._slots:
            places, offsets = self._slots[slot]
            self._words[places] = offsets + array.ctypes.data
            self._aimed[slot] = array

    def __len__(self) -> int:
        return len(self._starts)

    def run(self, first: int, count: int, stride: int = 0, stages: range | None = None) -> None:
        """Run `count` replications from `first` on. The moving slot steps `stride` bytes a group."""
        stages = range(len(self)) if stages is None else stages
        self.cursor[REPLICATION] = first
        self._job[:] = count, stride, stages.start, stages.stop
        _callable(_drive)(self._driver[0])


def call(stage: Kernel, *arguments: Any) -> None:
    """Run one stage once, by itself."""
    packed = _Words()
    packed.extend(argument_types(stage), arguments)
    words = np.array(packed.words, np.int64)
    _callable(stage)(words.ctypes.data)


@kernel
def _map_formula(address: int, table: int, x: Rows, y: Rows) -> None:
    for row in range(len(x)):
        if len(y):
            x[row] = call_formula(address, table, (x[row], y[row]))
        else:
            x[row] = call_formula(address, table, (x[row],))


def evaluate(formula: Kernel, table: Floats, x: Floats, y: Floats | None = None) -> Floats:
    """A formula `(table, x)` or `(table, x, y)` at each entry of flat arrays."""

    def padded(values: Floats) -> Floats:
        return np.pad(
            np.asarray(values, np.float64), (0, -len(values) % WIDTH), mode="edge" if len(values) else "constant"
        )

    table, result = np.ascontiguousarray(table, np.float64), padded(x)
    call(_map_formula, formula_address(formula), table.ctypes.data, result, np.zeros(0) if y is None else padded(y))
    return result[: len(x)]
