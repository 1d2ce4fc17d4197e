"""Calling a compiled kernel without numba: llvmlite links its code, and ctypes makes the call.

In numba's calling convention a function returns a status. It takes a place for its result, a place
for an exception, and then its arguments with every tuple and array taken apart into words.
"""

import ctypes
import functools
import pickle
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import binding

_RETURNED = (0, -2)  # With a value, or with None.
_C_ORDER, _F_ORDER, _ALIGNED_AND_WRITABLE = 0x1, 0x2, 0x500  # Bits of an array's flags.
# Where numpy's C interface has an array's data pointer; `array.ctypes.data` is 8 times slower.
_DATA_OFFSET = object.__basicsize__
_pointer_at = ctypes.c_void_p.from_address
_INT64 = np.dtype(np.int64)
_SCALARS = {bool: np.dtype(np.bool_), float: np.dtype(np.float64)}
_C_TYPES: dict[str, Any] = {
    "i8": ctypes.c_int8,
    "i16": ctypes.c_int16,
    "i32": ctypes.c_int32,
    "i64": ctypes.c_int64,
    "float": ctypes.c_float,
    "double": ctypes.c_double,
    "ptr": ctypes.c_void_p,
}


class MachineCode(NamedTuple):
    object_file: bytes
    symbol: str
    parameters: tuple[str, ...]  # Their LLVM types, after the two places.
    result: np.dtype[Any] | None


class _Raised(ctypes.Structure):
    _fields_ = (("pickled", ctypes.c_void_p), ("size", ctypes.c_int32))


def flatten(values: tuple[Any, ...], words: list[Any]) -> Hashable:
    """Add the values to `words`, and return all that the choice of machine code depends on."""
    signature: list[Hashable] = [type(values).__name__, getattr(values, "_fields", None)]
    for value in values:
        if isinstance(value, np.ndarray):
            flags = value.flags.num
            traits = flags & _ALIGNED_AND_WRITABLE | (flags & _C_ORDER or flags & _F_ORDER)
            signature.append((value.dtype, value.ndim, traits))
            # An array has no owner inside a kernel: the caller's reference keeps it alive.
            words += (0, 0, value.size, value.itemsize, _pointer_at(id(value) + _DATA_OFFSET))
            words += value.shape + value.strides
        elif type(value) is int and -(2**63) <= value < 2**63:
            signature.append(_INT64)
            words.append(value)
        elif type(value) in _SCALARS:
            signature.append(_SCALARS[type(value)])
            words.append(value)
        elif isinstance(value, tuple):
            signature.append(flatten(value, words))
        else:
            number = np.array(value)
            if number.ndim or number.dtype.kind not in "biuf":
                raise TypeError(f"a kernel cannot take {value!r}")
            signature.append(number.dtype)
            words.append(number.item())
    return tuple(signature)


class Routine:
    """Machine code linked into this process. A call releases the GIL."""

    def __init__(self, code: MachineCode) -> None:
        probe = np.empty(1)
        if _pointer_at(id(probe) + _DATA_OFFSET).value != probe.ctypes.data:
            raise TypeError(f"numpy {np.__version__} lays out arrays in a way that is not known")
        # An engine of its own, since kernels from different compilations share symbol names.
        machine = _target().create_target_machine()
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
        self._engine.add_object_file(binding.ObjectFileRef.from_data(code.object_file))
        self._engine.finalize_object()
        parameters = [_C_TYPES[name] for name in ("ptr", "ptr", *code.parameters)]
        address = self._engine.get_function_address(code.symbol)
        if not address:
            raise LookupError(f"the machine code lacks {code.symbol}")
        self._function = ctypes.CFUNCTYPE(ctypes.c_int32, *parameters)(address)
        self._result = code.result
        result_bytes = 0 if code.result is None else code.result.itemsize
        self._place: Any = ctypes.c_int64 * (result_bytes // 8 + 1)

    def __call__(self, words: list[Any]) -> Any:
        place, raised = self._place(), ctypes.c_void_p()
        status = self._function(place, ctypes.byref(raised), *words)
        if status in _RETURNED:
            return None if self._result is None else np.frombuffer(place, self._result, 1).item()
        if not raised.value:
            raise SystemError(f"a kernel ended with status {status}")
        found = _Raised.from_address(raised.value)
        kind, arguments, _ = pickle.loads(ctypes.string_at(found.pickled, found.size))
        raise kind(*arguments or ())


@functools.cache
def _target() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding.Target.from_triple(binding.get_process_triple())


@functools.cache
def processor() -> tuple[str, ...]:
    """What machine code must have been made for, to run here."""
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every system.
        features = ""
    return binding.get_process_triple(), binding.get_host_cpu_name(), features
