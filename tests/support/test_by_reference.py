"""A tuple that is passed as one pointer arrives as the tuple that was sent."""

from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.testing import assert_array_equal

from cmoead_core._support.by_reference import ByReference
from cmoead_core._support.jit import FunctionPointer


class Parcel(NamedTuple):
    matrix: Any
    odd: bool
    rows: Any
    scale: float


def test_arrays_keep_their_shapes_and_are_written_in_place():
    fields = (numba.float64[:, ::1], numba.bool_, numba.uint32[::1], numba.float64)
    pointer = FunctionPointer(numba.none(ByReference(fields, Parcel)))
    call = pointer.call

    def scale_column(parcel):
        matrix, odd, rows, scale = parcel
        column = matrix[:, int(odd)]
        for row in rows[1:]:
            column[row] = scale * column[row] + parcel.matrix.size

    compiled = numba.njit(scale_column)
    ours = Parcel(np.arange(12.0).reshape(4, 3), True, np.array([0, 3, 1], np.uint32), 0.5)
    plain = ours._replace(matrix=ours.matrix.copy())
    numba.njit(lambda address, parcel: call(address, (parcel,)))(pointer.address(compiled), ours)
    scale_column(plain)
    assert_array_equal(ours.matrix, plain.matrix)
    assert ours.matrix[3, 1] == 17
