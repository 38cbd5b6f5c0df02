"""An explicit vector type for Numba: scalar-looking code that is always SIMD, one lane for each replication.

The lane count is fixed, nothing is reassociated and a multiply-add fuses only where `fma` says so. So the bits are
the same on every CPU. Numbers mix with vectors in every operator. Integer lanes are unsigned, and wrap.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16  # LLVM splits this into whatever registers the CPU has

Lanes: TypeAlias = Any  # a float64 for each replication
Mask: TypeAlias = Any  # a truth value for each
Words: TypeAlias = Any  # a uint64 for each

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_FLOATS = {types.float64: ir.DoubleType(), types.float32: ir.FloatType()}
_ELEMENTS = {**_FLOATS, types.boolean: ir.IntType(1), types.uint64: _INT64}


class Vector(types.Type):
    def __init__(self, element: types.Type, width: int = WIDTH) -> None:
        self.element, self.width = element, width
        super().__init__(f"vector({element}, {width})")

    @property
    def llvm(self) -> ir.VectorType:
        return ir.VectorType(_ELEMENTS[self.element], self.width)


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


LANES, MASK, WORDS = Vector(types.float64), Vector(types.boolean), Vector(types.uint64)


def shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    """Emit the vector of the lanes `order`, counted through `first` and on through `second`."""
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT32, len(order)), order))


def widen(context: Any, builder: Any, value: Any, kind: types.Type, vector: Vector) -> Any:
    """Emit `value`, a vector already or a number, as a `vector`."""
    if isinstance(kind, Vector):
        return value
    element = context.cast(builder, value, kind, vector.element)
    single = builder.insert_element(ir.Constant(vector.llvm, ir.Undefined), element, _INT32(0))
    return shuffle(builder, single, single, [0] * vector.width)


def _common(kinds: Any) -> Vector | None:
    vectors = {kind for kind in kinds if isinstance(kind, Vector)}
    mixable = all(isinstance(kind, Vector | types.Number | types.Boolean) for kind in kinds)
    return vectors.pop() if mixable and len(vectors) == 1 else None


def _operands(context: Any, builder: Any, kinds: Any, values: Any, vector: Vector) -> list[Any]:
    return [widen(context, builder, value, kind, vector) for value, kind in zip(values, kinds, strict=True)]


def _define_binary(functions: list[Any], emit: Callable[..., Any], compares: bool = False) -> None:
    def result(left: types.Type, right: types.Type) -> Vector | None:
        vector = _common((left, right))
        return Vector(types.boolean, vector.width) if vector and compares else vector

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _common(signature.args)
        assert vector is not None
        return emit(builder, vector.element in _FLOATS, *_operands(context, builder, signature.args, values, vector))

    for function in functions:
        type_callable(function)(lambda context: result)
        for kinds in ((Vector, Vector), (Vector, types.Number), (types.Number, Vector)):
            lower_builtin(function, *kinds)(lower)


def _arithmetic(on_floats: str, on_integers: str) -> Callable[..., Any]:
    return lambda builder, floats, x, y: getattr(builder, on_floats if floats else on_integers)(x, y)


def _comparison(symbol: str) -> Callable[..., Any]:
    on_floats = "fcmp_unordered" if symbol == "!=" else "fcmp_ordered"
    return lambda builder, floats, x, y: getattr(builder, on_floats if floats else "icmp_unsigned")(symbol, x, y)


for _name, _on_floats, _on_integers in (
    ("add", "fadd", "add"),
    ("sub", "fsub", "sub"),
    ("mul", "fmul", "mul"),
    ("truediv", "fdiv", ""),
    ("and", "", "and_"),
    ("or", "", "or_"),
    ("xor", "", "xor"),
    ("lshift", "", "shl"),
    ("rshift", "", "lshr"),
):
    _define_binary(
        [getattr(operator, f"__{form}{_name}__") for form in ("", "i")], _arithmetic(_on_floats, _on_integers)
    )
for _name, _symbol in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">="), ("eq", "=="), ("ne", "!=")):
    _define_binary([getattr(operator, _name)], _comparison(_symbol), compares=True)


def call_llvm(builder: Any, name: str, *values: Any) -> Any:
    kind = values[0].type
    signature = ir.FunctionType(kind, [kind] * len(values))
    name = f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def _define_unary(function: Any, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda context: lambda x: x if isinstance(x, Vector) else None)
    lower_builtin(function, Vector)(lambda context, builder, signature, values: emit(builder, *values))


_define_unary(operator.neg, lambda builder, x: builder.fneg(x))
_define_unary(operator.invert, lambda builder, x: builder.not_(x))
_define_unary(abs, lambda builder, x: call_llvm(builder, "fabs", x))


def _on_lanes(kinds: tuple[types.Type, ...], emit: Callable[..., Any]) -> Any:
    """The signature and body of an intrinsic whose arguments are all widened to floating lanes."""
    vector = _common(kinds) or LANES
    return vector(*kinds), lambda context, builder, _, values: emit(
        builder, *_operands(context, builder, kinds, values, vector)
    )


@intrinsic
def spread(typing: Any, x: Any) -> Any:
    """The number `x` in every lane."""
    return _on_lanes((x,), lambda builder, x: x)


@intrinsic
def fma(typing: Any, x: Any, y: Any, z: Any) -> Any:
    """x × y + z, rounded once."""
    return _on_lanes((x, y, z), lambda builder, *values: call_llvm(builder, "fma", *values))


@intrinsic
def sqrt(typing: Any, x: Any) -> Any:
    return _on_lanes((x,), lambda builder, x: call_llvm(builder, "sqrt", x))


@intrinsic
def floor(typing: Any, x: Any) -> Any:
    return _on_lanes((x,), lambda builder, x: call_llvm(builder, "floor", x))


@intrinsic
def maximum(typing: Any, x: Any, y: Any) -> Any:
    """The greater, and `y` if either is NaN."""
    return _on_lanes((x, y), lambda builder, x, y: builder.select(builder.fcmp_ordered(">", x, y), x, y))


@intrinsic
def minimum(typing: Any, x: Any, y: Any) -> Any:
    """The lesser, and `y` if either is NaN."""
    return _on_lanes((x, y), lambda builder, x, y: builder.select(builder.fcmp_ordered("<", x, y), x, y))


@intrinsic
def where(typing: Any, mask: Any, x: Any, y: Any) -> Any:
    vector = _common((x, y)) or Vector(types.float64, mask.width)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(values[0], *_operands(context, builder, (x, y), values[1:], vector))

    return vector(mask, x, y), emit


@intrinsic
def to_bits(typing: Any, mask: Any) -> Any:
    """A mask as an integer, lane 0 lowest: 0 when no lane is set."""
    return types.int64(MASK), lambda context, builder, _, values: builder.zext(
        builder.bitcast(values[0], ir.IntType(WIDTH)), _INT64
    )


@intrinsic
def from_bits(typing: Any, bits: Any) -> Any:
    return MASK(types.int64), lambda context, builder, _, values: builder.bitcast(
        builder.trunc(values[0], ir.IntType(WIDTH)), MASK.llvm
    )


@intrinsic
def count_bits(typing: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, values: builder.ctpop(values[0])


@intrinsic
def as_words(typing: Any, x: Any) -> Any:
    """The bit patterns of floating lanes."""
    words = Vector(types.uint64, x.width)
    return words(x), lambda context, builder, _, values: builder.bitcast(values[0], words.llvm)


@intrinsic
def as_lanes(typing: Any, words: Any) -> Any:
    """The floating lanes with these bit patterns."""
    lanes = Vector(types.float64, words.width)
    return lanes(words), lambda context, builder, _, values: builder.bitcast(values[0], lanes.llvm)


@intrinsic
def lane(typing: Any, x: Any, index: Any) -> Any:
    return x.element(x, types.int64), lambda context, builder, _, values: builder.extract_element(*values)


@intrinsic
def fold(typing: Any, x: Any) -> Any:
    """Half as many lanes: the lower half plus the upper."""
    half = x.width // 2

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lower, upper = (shuffle(builder, values[0], values[0], list(range(at, at + half))) for at in (0, half))
        return builder.fadd(lower, upper)

    return Vector(types.float64, half)(x), emit
