"""The one decorator for compiled code, and the C entry points through which separately compiled kernels meet.

A kernel is compiled only when a run needs it, and once for all networks.
"""

import contextlib
import functools
import logging
import threading
import typing
from collections.abc import Callable
from types import FunctionType
from typing import Any, NamedTuple, TypeAlias

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, event
from numba.extending import intrinsic

from sanray.kernels.simd.cache import cache_folder, fingerprint, module_fingerprint
from sanray.kernels.simd.lanes import LANES
from sanray.kernels.simd.spans import Span, make_span, table_at

Kernel: TypeAlias = Any

CACHE_LINE = 64

_INT64 = ir.IntType(64)
_OPTIONS = {"error_model": "numpy", "forceinline": True}
_lock = threading.RLock()
_entry_points: dict[Kernel, Any] = {}


def kernel(function: Callable[..., Any]) -> Kernel:
    """Make a function callable from other kernels, which inline it, and usable as a stage or a formula."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def cpu_has(feature: str) -> bool:
    """Whether kernels may use these instructions, by LLVM's name for them. Numba keys its cache by the same list."""
    listed = codegen.get_host_cpu_features() if numba.config.CPU_FEATURES is None else numba.config.CPU_FEATURES
    return {entry[1:]: entry[:1] for entry in listed.split(",")}.get(feature) == "+"


def _numba_type(annotation: Any) -> types.Type:
    if annotation in (int, float):
        return types.int64 if annotation is int else types.float64
    if typing.get_origin(annotation) is typing.Annotated:
        return annotation.__metadata__[0]
    return types.BaseTuple.from_types(_annotated_types(annotation), annotation)


def _annotated_types(owner: Any) -> list[types.Type]:
    hints = typing.get_type_hints(owner, include_extras=True)
    return [_numba_type(annotation) for name, annotation in hints.items() if name != "return"]


@functools.cache
def argument_types(stage: Kernel) -> list[types.Type]:
    """The types that a stage's annotations declare: int, float, spans, and named tuples of these."""
    return [Span(types.int64), Span(LANES)] if isinstance(stage, Mapped) else _annotated_types(stage.py_func)


def _unpacker(kinds: list[types.Type]) -> Any:
    """An intrinsic that reads arguments from consecutive words: two for a span, one for a number."""
    arguments = types.Tuple(kinds)

    @intrinsic
    def unpack(typing: Any, words: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            stream = (builder.load(builder.gep(values[0], [_INT64(at)])) for at in range(1 << 16))

            def read(kind: types.Type) -> Any:
                if isinstance(kind, Span):
                    return make_span(context, builder, kind, next(stream), next(stream))
                if isinstance(kind, types.BaseTuple):
                    return context.make_tuple(builder, kind, [read(member) for member in kind])
                return builder.bitcast(next(stream), context.get_value_type(kind))

            return read(arguments)

        return arguments(words), emit

    return unpack


@intrinsic
def _align_stack(typing: Any) -> Any:
    """LLVM aligns the registers that it spills only if a variable asks for it. Otherwise they straddle cache lines."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        variable = cgutils.alloca_once(builder, _INT64)
        variable.align = CACHE_LINE
        builder.asm(ir.FunctionType(ir.VoidType(), [variable.type]), "", "r", [variable], side_effect=True)

    return types.none(), emit


# Templates of entry points. Each copy gets globals of its own, since Numba cannot cache a closure over a kernel.
_body: Any = None
_unpack: Any = None


def _stage_entry(words: Any) -> None:
    _align_stack()
    _body(*_unpack(words))


def _map_entry(words: Any) -> None:
    _align_stack()
    tables, rows = _unpack(words)
    for row in range(len(tables)):
        rows[row] = _body(table_at(tables[row]), rows[row])


def _formula_entry(table: int, x: Any) -> Any:
    return _body(table_at(table), x)


def _phantom_entry(table: int, x: Any, y: Any) -> Any:
    return _body(table_at(table), x, y)


class _Announcer(event.Listener):
    announced = False

    def on_start(self, _: Any) -> None:
        if not _Announcer.announced:
            _Announcer.announced = True
            logging.getLogger("sanray").warning("Compiling kernels for this machine. Later runs reuse them.")

    def on_end(self, _: Any) -> None:
        pass


class Mapped(NamedTuple):
    """A stage `(tables: Counts, rows: Rows)` that applies a formula to each row in place, given its table's address.

    With the formula inlined, one row's latency hides behind the next one's work.
    """

    formula: Kernel


def _compile(body: Kernel, template: Any, signature: Any, **helpers: Any) -> Any:
    source = body.py_func
    entry = FunctionType(template.__code__, {**globals(), "_body": body, **helpers})
    entry.__qualname__ = "_".join(
        [
            *source.__module__.split(".")[1:],
            source.__name__,
            template.__name__,
            fingerprint(body),
            module_fingerprint(__name__),
        ]
    )
    folder, usual = cache_folder(), numba.config.CACHE_DIR
    with event.install_listener("numba:run_pass", _Announcer()):
        if folder is not None:
            numba.config.CACHE_DIR = str(folder)
            try:
                # A full disk or a damaged cache file costs time, and no more.
                with contextlib.suppress(Exception):
                    return numba.cfunc(signature, cache=True, **_OPTIONS)(entry)
            finally:
                numba.config.CACHE_DIR = usual
        return numba.cfunc(signature, **_OPTIONS)(entry)


def stage_address(stage: Kernel) -> int:
    """The address of `void stage(int64 *arguments)`."""
    with _lock:
        if stage not in _entry_points:
            signature = types.void(types.CPointer(types.int64))
            body, template = (stage.formula, _map_entry) if isinstance(stage, Mapped) else (stage, _stage_entry)
            _entry_points[stage] = _compile(body, template, signature, _unpack=_unpacker(argument_types(stage)))
        return _entry_points[stage].address


def formula_address(formula: Kernel) -> int:
    """The address of a kernel `(table, x)` or `(table, x, y)`, for `call_formula`."""
    with _lock:
        if formula not in _entry_points:
            inputs = formula.py_func.__code__.co_argcount - 1
            template = _formula_entry if inputs == 1 else _phantom_entry
            _entry_points[formula] = _compile(formula, template, LANES(types.int64, *[LANES] * inputs))
        return _entry_points[formula].address


def _call_address(builder: Any, result: Any, address: Any, arguments: list[Any]) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(builder.inttoptr(address, signature.as_pointer()), arguments)


@intrinsic
def call_formula(typing: Any, address: Any, table: Any, inputs: Any) -> Any:
    """Call the formula at `address` on the table at the address `table`, with a tuple of lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = [builder.extract_value(values[2], at) for at in range(len(inputs))]
        return _call_address(builder, LANES.llvm, values[0], [values[1], *lanes])

    return LANES(types.int64, types.int64, inputs), emit


@intrinsic
def call_stage(typing: Any, address: Any, words: Any) -> Any:
    """Call the stage at `address` on the arguments at the start of the span `words`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        _call_address(builder, ir.VoidType(), values[0], [builder.extract_value(values[1], 0)])

    return types.none(types.int64, words), emit
