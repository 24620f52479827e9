"""Named tuples of arrays that reach a compiled function as one pointer.

numba passes a tuple field by field, and an array as seven words or more. Copying them all to the stack can cost
more than a short function does. Here the caller writes only each array's address and shape.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import lower_cast, models, register_model


class ByReference(types.NamedTuple):
    """The type of such a tuple, whose arrays must be C-contiguous. They are only lent, for the call."""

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
