"""What Numba lacks: named tuples passed by reference, a float as bits and back, and prefetching."""

import functools
from typing import Any

from llvmlite import ir
from numba import extending, types

from farmspread.engine.shortcuts import note_unused, optional, passes

# Callers leave out an intrinsic's first parameter, which a type checker cannot be told.
intrinsic: Any = extending.intrinsic

_references = optional("references")


@functools.cache
def _references_work() -> bool:
    return _references is not None and passes("references", _references.trial)


@intrinsic
def by_reference(typing_context: Any, bundle: Any) -> Any:
    """A stand-in for a named tuple that is cheap to pass on, or else the tuple itself.

    It owns nothing, so use it only on an argument that came from Python, which keeps the arrays alive.
    """

    def by_value(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if context.enable_nrt:
            context.nrt.incref(builder, bundle, arguments[0])
        return arguments[0]

    return _references.reference_to(typing_context, bundle) if _references_work() else (bundle(bundle), by_value)


@intrinsic
def float_bits(typing_context: Any, value: Any) -> Any:
    """The 64 bits of a float, as an integer. For positive floats they rise with the value."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.IntType(64))

    return types.int64(types.float64), generate


@intrinsic
def float_of_bits(typing_context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.DoubleType())

    return types.float64(types.int64), generate


@intrinsic
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Ask the processor to start loading `array[index]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        try:
            data = context.make_array(array)(context, builder, arguments[0]).data
        except (AttributeError, TypeError) as error:
            note_unused("prefetch", error)
            return None
        word, pointer = ir.IntType(32), ir.IntType(8).as_pointer()
        address = builder.bitcast(builder.gep(data, [arguments[1]]), pointer)
        shape = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=shape)
        builder.call(function, [address, word(0), word(3), word(1)])  # read, keep in all caches, data
        return None

    return types.void(array, types.int64), generate
