"""What `lanes` compile to: LLVM's portable vectors, which it fits to the processor at hand."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import codegen, config
from numba.core.cgutils import get_item_pointer, get_or_insert_function
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

# Numba's cache is keyed by these same features, so it never mixes kernels of two widths.
_FEATURES = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
LANES = 32 if "+avx512f" in _FEATURES else 16  # four registers' worth: more would spill to memory
LINE = 8  # numbers in a line of the processor's cache
_Function = TypeVar("_Function", bound=Callable[..., Any])
_INDEX, _DOUBLE, _FUSED = ir.IntType(32), ir.DoubleType(), ("contract",)
_NUMBERS, _BITS = ir.VectorType(_DOUBLE, LANES), ir.VectorType(ir.IntType(64), LANES)


class _LaneType(types.Type):  # type: ignore[misc]
    """Of numbers, or of the outcomes of comparing them."""


_VALUES, _CHOSEN = _LaneType("lanes"), _LaneType("chosen_lanes")
_AS_GIVEN = object()  # lanes from lanes, and a number from numbers


@register_model(_LaneType)
class _InRegisters(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _LaneType) -> None:
        element = _DOUBLE if kind == _VALUES else ir.IntType(1)
        super().__init__(manager, kind, ir.VectorType(element, LANES))


def _indexes(values: Any) -> Any:
    return ir.Constant(ir.VectorType(_INDEX, len(values)), list(values))


@dataclass
class _Call:
    """One use of an operation in a kernel."""

    context: Any
    builder: Any
    kinds: tuple[Any, ...]
    values: tuple[Any, ...]
    scalar: bool

    def lanes(self, position: int) -> Any:
        """That argument as lanes; a number or a truth value goes in all of them."""
        kind, value = self.kinds[position], self.values[position]
        if isinstance(kind, _LaneType):
            return value
        if not isinstance(kind, types.Boolean):
            value = self.context.cast(self.builder, value, kind, types.float64)
        if self.scalar:
            return value
        blank = ir.Constant(ir.VectorType(value.type, LANES), ir.Undefined)
        first = self.builder.insert_element(blank, value, _INDEX(0))
        return self.builder.shuffle_vector(first, blank, _indexes([0] * LANES))

    def address(self, position: int, of: Any) -> Any:
        """Of the array at that position, at the indexes that follow it."""
        context, builder, kind = self.context, self.builder, self.kinds[position]
        given = zip(self.values[position + 1 :], self.kinds[position + 1 :], strict=True)
        index = [context.cast(builder, value, own, types.intp) for value, own in given]
        index += [context.get_constant(types.intp, 0)] * (kind.ndim - len(index))
        array = context.make_array(kind)(context, builder, self.values[position])
        pointer = get_item_pointer(context, builder, kind, array, index)
        return builder.bitcast(pointer, of.as_pointer())


@dataclass
class _Operation:
    result: Any
    emit: Callable[[_Call], Any]


def _gives(result: Any) -> Callable[[Callable[[_Call], Any]], _Operation]:
    return lambda emit: _Operation(result, emit)


def _register(function: Any, result_for: Callable[[Any], Any], emit: Any, *forms: Any) -> None:
    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, kinds: Any, _: Any) -> Any:
            result = result_for(kinds)
            return None if result is None else signature(result, *kinds)

    def lower(context: Any, builder: Any, used: Any, values: Any) -> Any:
        made = emit(_Call(context, builder, used.args, values, used.return_type == types.float64))
        return context.get_dummy_value() if used.return_type == types.none else made

    infer_global(function, types.Function(Typing))
    for form in forms:
        lower_builtin(function, *form)(lower)


def _is_sound(kind: Any) -> bool:
    if isinstance(kind, types.Array):
        return kind.dtype == types.float64 and kind.layout == "C"
    return isinstance(kind, _LaneType | types.Number | types.Boolean)


def compiled_as(operation: _Operation) -> Callable[[_Function], _Function]:
    def result_for(kinds: Any) -> Any:
        if not all(map(_is_sound, kinds)):
            return None
        if operation.result is not _AS_GIVEN:
            return operation.result
        return _VALUES if {_VALUES, _CHOSEN} & set(kinds) else types.float64

    def register(function: _Function) -> _Function:
        _register(function, result_for, operation.emit, [types.VarArg(types.Any)])
        return function

    return register


def _operator(functions: Any, takes: Any, result: Any, emit: Callable[..., Any]) -> None:
    plain = types.Number if takes == _VALUES else types.Boolean

    def result_for(kinds: Any) -> Any:
        fit = takes in kinds and all(one == takes or isinstance(one, plain) for one in kinds)
        return result if fit else None

    def on_lanes(call: _Call) -> Any:
        return emit(call.builder, *map(call.lanes, range(len(call.kinds))))

    forms = [_LaneType], [_LaneType, _LaneType], [_LaneType, plain], [plain, _LaneType]
    for function in functions:
        _register(function, result_for, on_lanes, *forms)


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, *lanes: getattr(builder, name)(*lanes, flags=_FUSED)


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, *lanes: builder.fcmp_ordered(sign, *lanes)


_operator([operator.add, operator.iadd], _VALUES, _VALUES, _arithmetic("fadd"))
_operator([operator.sub, operator.isub], _VALUES, _VALUES, _arithmetic("fsub"))
_operator([operator.mul, operator.imul], _VALUES, _VALUES, _arithmetic("fmul"))
_operator([operator.truediv, operator.itruediv], _VALUES, _VALUES, _arithmetic("fdiv"))
_operator([operator.neg], _VALUES, _VALUES, _arithmetic("fneg"))
_operator([operator.lt], _VALUES, _CHOSEN, _comparison("<"))
_operator([operator.le], _VALUES, _CHOSEN, _comparison("<="))
_operator([operator.gt], _VALUES, _CHOSEN, _comparison(">"))
_operator([operator.ge], _VALUES, _CHOSEN, _comparison(">="))
_operator([operator.eq], _VALUES, _CHOSEN, _comparison("=="))
_operator([operator.and_, operator.iand], _CHOSEN, _CHOSEN, ir.IRBuilder.and_)
_operator([operator.or_, operator.ior], _CHOSEN, _CHOSEN, ir.IRBuilder.or_)
_operator([operator.invert], _CHOSEN, _CHOSEN, ir.IRBuilder.not_)


@_gives(_VALUES)
def filled(call: _Call) -> Any:
    return call.lanes(0)


@_gives(_VALUES)
def load(call: _Call) -> Any:
    return call.builder.load(call.address(0, _NUMBERS), align=8, typ=_NUMBERS)


@_gives(types.none)
def store(call: _Call) -> None:
    call.builder.store(call.lanes(0), call.address(1, _NUMBERS), align=8)


@_gives(types.none)
def store_pairs(call: _Call) -> None:
    in_turns = _indexes([lane + side for lane in range(LANES) for side in (0, LANES)])
    both = call.builder.shuffle_vector(call.lanes(0), call.lanes(1), in_turns)
    call.builder.store(both, call.address(2, both.type), align=8)


@_gives(types.none)
def prefetch(call: _Call) -> None:
    builder, first = call.builder, call.address(0, ir.IntType(8))
    form = ir.FunctionType(ir.VoidType(), [first.type, _INDEX, _INDEX, _INDEX])
    fetch = get_or_insert_function(builder.module, form, "llvm.prefetch.p0")
    for offset in range(0, 8 * LANES, 8 * LINE):
        # To be read, kept in every cache, and data.
        builder.call(fetch, [builder.gep(first, [_INDEX(offset)]), *map(_INDEX, (0, 3, 1))])


@_gives(_AS_GIVEN)
def where(call: _Call) -> Any:
    return call.builder.select(*map(call.lanes, range(3)))


def _beyond(builder: Any, sign: str, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered(sign, other, one), other, one)


@_gives(_AS_GIVEN)
def minimum(call: _Call) -> Any:
    return _beyond(call.builder, "<", call.lanes(0), call.lanes(1))


@_gives(_AS_GIVEN)
def maximum(call: _Call) -> Any:
    return _beyond(call.builder, ">", call.lanes(0), call.lanes(1))


@_gives(types.boolean)
def any_of(call: _Call) -> Any:
    bits = call.builder.bitcast(call.lanes(0), ir.IntType(LANES))
    return call.builder.icmp_unsigned("!=", bits, bits.type(0))


@_gives(_VALUES)
def sqrt(call: _Call) -> Any:
    form = ir.FunctionType(_NUMBERS, [_NUMBERS])
    root = get_or_insert_function(call.builder.module, form, f"llvm.sqrt.v{LANES}f64")
    return call.builder.call(root, [call.lanes(0)])


_LN2_LEADING = float.fromhex("0x1.62e42feep-1")  # so few bits that whole multiples are exact
_LN2_REST = 1.9082149292705877e-10
_ROUNDER = 1.5 * 2**52 + 1023  # adding it leaves a whole number, as an exponent, in the last bits
_DEGREE = 13  # of Taylor's series, whose next term is below 1e-17 for |r| up to ln(2) / 2


@_gives(_VALUES)
def exp(call: _Call) -> Any:
    """2**k * exp(r), for the whole k that leaves the smallest r."""
    builder = call.builder

    def number(value: float) -> Any:
        return ir.Constant(_NUMBERS, [value] * LANES)

    def times_plus(one: Any, other: Any, added: Any) -> Any:
        return builder.fadd(builder.fmul(one, other, flags=_FUSED), added, flags=_FUSED)

    power = _beyond(builder, "<", _beyond(builder, ">", call.lanes(0), number(-709)), number(710))
    rounded = times_plus(power, number(1 / math.log(2)), number(_ROUNDER))
    whole = builder.fsub(rounded, number(_ROUNDER))
    rest = times_plus(whole, number(-_LN2_REST), times_plus(whole, number(-_LN2_LEADING), power))
    series = number(1 / math.factorial(_DEGREE))
    for degree in reversed(range(_DEGREE)):
        series = times_plus(series, rest, number(1 / math.factorial(degree)))
    scale = builder.shl(builder.bitcast(rounded, _BITS), ir.Constant(_BITS, [52] * LANES))
    return builder.fmul(series, builder.bitcast(scale, _NUMBERS))
