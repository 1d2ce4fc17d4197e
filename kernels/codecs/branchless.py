"""Choices that cannot be foreseen, made without the branches that LLVM would compile them to."""

from typing import Any

from llvmlite import ir

from edgemill.kernels.runtime.jit import intrinsic, types

LANES = 8
_LANE, _WORDS = ir.IntType(32), ir.VectorType(ir.IntType(64), LANES)


def _lanes_at(context: Any, builder: Any, signature: Any, args: Any, argument: int) -> Any:
    """Eight items of the first argument, from the place that another gives. None is checked."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    lanes = ir.VectorType(ir.IntType(signature.args[0].dtype.bitwidth), LANES)
    return builder.bitcast(builder.gep(data, [args[argument]]), lanes.as_pointer())


def _in_every_lane(builder: Any, item: Any) -> Any:
    lanes = ir.VectorType(item.type, LANES)(None)
    for lane in range(LANES):
        lanes = builder.insert_element(lanes, item, _LANE(lane))
    return lanes


@intrinsic
def differences(typing: Any, words: Any, first: Any, second: Any, shift: Any) -> Any:
    """Bit k, of eight, says that `words[first + k]` is not `words[second + k] + shift`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = (
            builder.sext(
                builder.load(_lanes_at(context, builder, signature, args, each), align=4), _WORDS
            )
            for each in (1, 2)
        )
        unequal = builder.icmp_signed(
            "!=", left, builder.add(right, _in_every_lane(builder, args[3]))
        )
        return builder.zext(builder.bitcast(unequal, ir.IntType(LANES)), ir.IntType(64))

    return types.uint64(words, types.int64, types.int64, types.int64), emit


@intrinsic
def running_maxima(typing: Any, words: Any, first: Any, least: Any) -> Any:
    """Raise each of eight words to the largest before it, and to `least`. Returns the largest."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        place = _lanes_at(context, builder, signature, args, 1)
        lanes, order = builder.load(place, align=4), ir.VectorType(_LANE, LANES)
        floor = builder.trunc(args[2], lanes.type.element)

        def larger(one: Any, other: Any) -> Any:
            return builder.select(builder.icmp_signed(">", one, other), one, other)

        for step in (1, 2, 4):
            earlier = order([max(lane - step, 0) for lane in range(LANES)])
            lanes = larger(lanes, builder.shuffle_vector(lanes, lanes, earlier))
        builder.store(larger(lanes, _in_every_lane(builder, floor)), place, align=4)
        largest = larger(builder.extract_element(lanes, _LANE(LANES - 1)), floor)
        return builder.sext(largest, args[2].type)

    return types.int64(words, types.int64, types.int64), emit


@intrinsic
def pick(typing: Any, condition: Any, yes: Any, no: Any) -> Any:
    """`yes if condition else no`, of 64-bit numbers."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        chosen = builder.select(*args)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.int64(types.boolean, types.int64, types.int64), emit
