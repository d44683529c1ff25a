"""The machine code behind `lanes`. This is the one file that uses llvmlite and Numba's lowering."""

import inspect
import math
import operator
from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from adasub.runtime.memory import LINE

WIDTH = LINE // 8

F = TypeVar("F", bound=Callable[..., Any])

_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(64)
_VECTOR = ir.VectorType(_DOUBLE, WIDTH)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, vector: Any) -> None:
        super().__init__(name)
        self.vector = vector


LANES = _LanesType("lanes", _VECTOR)
_SINGLES = _LanesType("singles", ir.VectorType(ir.FloatType(), 2 * WIDTH))
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def line_type(*kinds: Any) -> Any:
    """A cache line of the numbers of the first array among these types."""
    array = next(kind for kind in kinds if isinstance(kind, types.Array))
    return _SINGLES if array.dtype == types.float32 else LANES


def lowered(function: F) -> F:
    """Compile calls of a function of `lanes` by its namesake in `_EMITTERS`."""
    emit, result = _EMITTERS[function.__name__]

    def typer(*kinds: Any) -> Any:
        if result is line_type:
            return line_type(*kinds)
        return result or (LANES if LANES in kinds else types.float64)

    typer.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    type_callable(function)(lambda context: typer)
    lower_builtin(function, types.VarArg(types.Any))(_lowering(emit))
    return function


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def plain(kind: Any, value: Any) -> Any:
            if isinstance(kind, types.Array):
                return context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Integer):
                return context.cast(builder, value, kind, types.int64)
            return _repeat(builder, value) if kind == types.float64 and LANES in signature.args else value

        made = emit(builder, *map(plain, signature.args, values))
        return context.get_dummy_value() if signature.return_type == types.none else made

    return lower


def _repeat(builder: Any, value: Any, count: int = WIDTH) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, count)(None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), count)(None))


def _address(builder: Any, data: Any, at: Any, count: int = WIDTH) -> Any:
    return builder.bitcast(builder.gep(data, [at]), ir.VectorType(data.type.pointee, count).as_pointer())


def zeros(builder: Any) -> Any:
    return _VECTOR(None)


def empty_line(builder: Any, data: Any) -> Any:
    return (_VECTOR if data.type.pointee == _DOUBLE else _SINGLES.vector)(None)


def load_line(builder: Any, data: Any, at: Any) -> Any:
    return builder.load(_address(builder, data, at, empty_line(builder, data).type.count), align=4)


def add_scaled(builder: Any, sums: Any, line: Any, data: Any, at: Any) -> Any:
    scale = _repeat(builder, builder.load(builder.gep(data, [at])), line.type.count)
    return call(builder, "llvm.fmuladd", scale, line, sums)


def store(builder: Any, data: Any, at: Any, x: Any) -> None:
    address = _address(builder, data, at, x.type.count)
    builder.store(
        x if x.type == address.type.pointee else builder.fptrunc(x, address.type.pointee), address, 4
    )


def load(builder: Any, data: Any, at: Any, like: Any = None) -> Any:
    if like is not None and like.type != _VECTOR:
        return builder.load(builder.gep(data, [at]))
    found = builder.load(_address(builder, data, at), align=4)
    return found if found.type == _VECTOR else builder.fpext(found, _VECTOR)


def call(builder: Any, name: str, *values: Any) -> Any:
    kind = values[0].type
    if name.startswith("llvm."):
        name += {_DOUBLE: ".f64", _VECTOR: f".v{WIDTH}f64", _SINGLES.vector: f".v{2 * WIDTH}f32"}[kind]
    if name not in builder.module.globals:
        ir.Function(builder.module, ir.FunctionType(kind, [kind] * len(values)), name)
    return builder.call(builder.module.globals[name], values)


def log1p(builder: Any, x: Any) -> Any:
    if x.type != _VECTOR:
        return call(builder, "log1p", x)
    for lane in map(_INDEX, range(WIDTH)):
        x = builder.insert_element(x, log1p(builder, builder.extract_element(x, lane)), lane)
    return x


def add_at(builder: Any, sums: Any, column: Any, x: Any) -> Any:
    lane = _repeat(builder, builder.and_(column, _INDEX(WIDTH - 1)))
    here = builder.icmp_signed("==", lane, lane.type(list(range(WIDTH))))
    return builder.select(here, builder.fadd(sums, x), sums)


def flag(builder: Any, x: Any, high: Any) -> Any:
    zero, nan = (x.type([each] * WIDTH if x.type == _VECTOR else each) for each in (0.0, math.nan))
    within = builder.and_(builder.fcmp_ordered(">=", x, zero), builder.fcmp_ordered("<=", x, high))
    return builder.select(within, zero, nan)


def total(builder: Any, x: Any) -> Any:
    parts = [builder.extract_element(x, _INDEX(lane)) for lane in range(WIDTH)]
    while half := len(parts) // 2:
        parts = list(map(builder.fadd, parts[:half], parts[half:]))
    return parts[0]


def _arithmetic(operation: Any, emit: Callable[..., Any]) -> None:
    type_callable(operation)(lambda context: lambda a, b: LANES if LANES in (a, b) else None)
    for kinds in ((LANES, LANES), (LANES, types.float64), (types.float64, LANES)):
        lower_builtin(operation, *kinds)(_lowering(emit))


# Each is called as `emit(builder, *arguments)`, with an array as its address. Its result is a type, or
# `line_type`. With None, it is lanes if any argument is, and a float otherwise.
_EMITTERS: dict[str, tuple[Callable[..., Any], Any]] = {
    "zeros": (zeros, LANES),
    "load": (load, LANES),
    "load_like": (load, None),
    "store": (store, types.none),
    "larger": (lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b), None),
    "smaller": (lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b), None),
    "flag": (flag, None),
    "sqrt": (lambda builder, x: call(builder, "llvm.sqrt", x), None),
    "log1p": (log1p, None),
    "empty_line": (empty_line, line_type),
    "load_line": (load_line, line_type),
    "add_scaled": (add_scaled, line_type),
    "add_at": (add_at, None),
    "total": (total, types.float64),
}

_arithmetic(operator.add, ir.IRBuilder.fadd)
_arithmetic(operator.sub, ir.IRBuilder.fsub)
_arithmetic(operator.mul, ir.IRBuilder.fmul)
_arithmetic(operator.truediv, ir.IRBuilder.fdiv)
