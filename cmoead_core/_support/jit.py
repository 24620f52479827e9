"""How this package uses numba: three decorators, their cache on disk, and calls through a pointer."""

import logging
import pickle
import sys
import sysconfig
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, lower_cast, models, register_model
from numpy.typing import NDArray

from cmoead_core._support.cache import cache_root, keep, recall
from cmoead_core._support.fingerprint import code_digest, digest

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])
VECTOR = numba.float64[::1]

ABI = sysconfig.get_config_var("EXT_SUFFIX")  # a free-threaded Python cannot run an ordinary one's code
VERSIONS = (sys.version_info[:2], ABI, numba.__version__, np.__version__)
OPTIONS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE")  # of numba's, those that alter the code

if numba.config.DISABLE_JIT:
    numba.config.DISABLE_JIT = 0
    warnings.warn(
        "cmoead's loops run only when compiled, so NUMBA_DISABLE_JIT is ignored from here on. "
        "To step through your own function, leave out its @njit.",
        stacklevel=2,
    )


class SealedCache:
    """A function's compiled code on disk, in a form that cannot go stale.

    numba's own cache watches only a function's file, and numbers its entries in an index that a full disk can
    leave wrong. Here each entry is one sealed file.

    This takes private parts of numba, which only `_load` and `_save` touch. If a later numba has changed them,
    the function is compiled without a cache.

    replaced: the cache that numba gave the function, which keeps nothing.
    """

    warned = False

    def __init__(self, function: Any, replaced: Any) -> None:
        self._replaced = replaced
        self._folder = cache_root() / code_digest(function.__module__)
        self._name = function.__name__
        self._function = (function.__module__, function.__qualname__, function.__code__.co_code.hex())

    def __getattr__(self, name: str) -> Any:
        """Leave whatever else numba asks of a cache to its own."""
        return getattr(self._replaced, name)

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        return self._if_possible(self._load, *arguments, **keywords)

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        self._if_possible(self._save, *arguments, **keywords)

    def _if_possible(self, step: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
        try:
            return step(*arguments, **keywords)
        except Exception as error:
            if not SealedCache.warned:
                SealedCache.warned = True
                logging.getLogger("cmoead_core").warning(
                    f"cmoead cannot keep compiled code with numba {numba.__version__} ({error!r}), so every "
                    "process compiles it again. The results are the same."
                )
            return None

    def _path(self, signature: Any, codegen: Any) -> Path:
        options = [str(getattr(numba.config, name, None)) for name in OPTIONS]
        key = digest([self._function, repr(signature), codegen.magic_tuple(), VERSIONS, options])
        return self._folder / f"{self._name.strip('<>')}-{key}.nbc"

    def _load(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys

        # Machine code needs only numba's runtime. Its own cache loads all of the compiler here, and scipy too.
        rtsys.initialize(context)
        if (body := recall(self._path(signature, context.codegen()))) is None:
            return None
        saved, payload = pickle.loads(body)
        return CompileResult._rebuild(context, *payload) if saved == signature else None

    def _save(self, signature: Any, result: Any) -> None:
        from numba.core.serialize import dumps

        if not result.library.has_dynamic_globals:  # addresses, which mean nothing in another process
            keep(self._path(signature, result.codegen), dumps((signature, result._reduce())))


def _decorator(**options: bool) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        compiled = numba.njit(function, error_model="numpy", no_cfunc_wrapper=True, **options)
        ours = function.__module__.startswith("cmoead_core.") and "<locals>" not in function.__qualname__
        if ours and hasattr(compiled, "_cache"):
            compiled._cache = SealedCache(function, compiled._cache)
        return compiled

    return decorate


kernel = _decorator(_nrt=True, forceinline=False)  # may create arrays
noalloc = _decorator(_nrt=False, forceinline=False)  # creates no array, so it skips reference counting
inline = _decorator(_nrt=False, forceinline=True)  # noalloc, and pasted into its callers


def specialised(function: Function, *arguments: Any) -> Function:
    """`function` for arguments of these types only. numba would otherwise inspect them in every call."""
    return function.compile(tuple(map(numba.typeof, arguments)))  # type: ignore[attr-defined]


@intrinsic
def rarely(typing: Any, condition: Any) -> Any:
    """Return a condition, and tell the compiler to make the code fast for when it is false."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        bit = cgutils.bool_t
        expect = builder.module.declare_intrinsic("llvm.expect", [bit], ir.FunctionType(bit, [bit, bit]))
        return builder.call(expect, [values[0], cgutils.false_bit])

    return types.boolean(condition), generate


class FunctionPointer:
    """A typed function pointer: where a problem or a rule plugs into a loop that is already compiled.

    numba's own first-class functions are looked up anew in every call from Python, which costs more than
    a generation does. Here `address(function)` is taken once, and compiled code calls
    `call(address, (arguments...))`. Exceptions pass through.
    """

    def __init__(self, signature: Any) -> None:
        self.signature = signature
        returns, takes = signature.return_type, signature.args

        def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
            convention = context.call_conv
            pointer = builder.inttoptr(values[0], convention.get_function_type(returns, takes).as_pointer())
            given = zip(cgutils.unpack_tuple(builder, values[1]), call.args[1], takes, strict=True)
            arguments = [context.cast(builder, value, has, wants) for value, has, wants in given]
            status, result = convention.call_function(builder, pointer, returns, takes, arguments)
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)
            return result

        self.call = intrinsic(lambda typing, address, arguments: (returns(address, arguments), generate))

    def address(self, function: Any) -> np.intp:
        """Compile `function` for this signature. The address is valid while the function is alive."""
        function.compile(self.signature)
        compiled = function.overloads[self.signature.args]
        if compiled.signature.return_type != self.signature.return_type:
            raise TypeError(f"{function.__name__} must return {self.signature.return_type}")
        return np.intp(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


class ByReference(types.NamedTuple):
    """The type of a named tuple of C-contiguous arrays that reaches a compiled function as one pointer.

    numba passes a tuple field by field, and an array as seven words or more. Copying them all to the stack can
    cost more than a short function does. Here the caller writes only each array's address and shape. The arrays
    are only lent, for the call.
    """

    def __init__(self, fields: tuple[Any, ...], cls: type) -> None:
        super().__init__(fields, cls)
        self.name: str = f"ByReference[{self.name}]"


@lower_cast(types.NamedTuple, ByReference)
def _cast(context: Any, builder: Any, given: Any, wanted: Any, value: Any) -> Any:
    return context.cast(builder, value, types.Tuple(given.types), types.Tuple(wanted.types))


def _packed_type(field: Any) -> Any:
    if not isinstance(field, types.Array):
        return field
    return types.Tuple((types.CPointer(field.dtype), types.UniTuple(types.intp, field.ndim)))


def _pack(builder: Any, field: Any, value: Any) -> Any:
    if not isinstance(field, types.Array):
        return value
    context = cpu_target.target_context
    array = context.make_array(field)(context, builder, value)
    return cgutils.pack_struct(builder, (array.data, array.shape))


def _unpack(builder: Any, field: Any, value: Any) -> Any:
    if not isinstance(field, types.Array):
        return value
    context = cpu_target.target_context
    data, shape = cgutils.unpack_tuple(builder, value)
    strides = [context.get_constant(types.intp, context.get_abi_sizeof(data.type.pointee))]
    for length in reversed(cgutils.unpack_tuple(builder, shape)[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(field)(context, builder)
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()


@register_model(ByReference)
class _ByReferenceModel(models.TupleModel):
    """Within a function it is the ordinary tuple. Only the way in which it is passed differs."""

    def get_argument_type(self) -> Any:
        packed = types.Tuple([_packed_type(field) for field in self.fe_type])
        return self._dmm.lookup(packed).get_value_type().as_pointer()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return cgutils.alloca_once_value(builder, self._each(_pack, builder, value))

    def from_argument(self, builder: Any, pointer: Any) -> Any:
        return self._each(_unpack, builder, builder.load(pointer))

    def _each(self, convert: Any, builder: Any, value: Any) -> Any:
        fields = zip(self.fe_type, cgutils.unpack_tuple(builder, value), strict=True)
        return cgutils.pack_struct(builder, [convert(builder, field, one) for field, one in fields])
