"""Six classic engineering designs, written as you would write your own: copy one and change it.

Each is a plain function and a specification, and `Problem.from_model(welded_beam, **WELDED_BEAM)` joins them.
`get_problem` compiles the same functions. docs/problems.md gives their sources.
"""

import math
from collections import namedtuple
from typing import Any

from numba.np.unsafe.ndarray import to_fixed_tuple

from cmoead_core._support.jit import Array, inline, noalloc
from cmoead_core.problems.evaluation import Functions
from cmoead_core.problems.problem import Benchmark
from cmoead_core.problems.variables import Integer

Truss = namedtuple("Truss", "volume stress")


def two_bar_truss(long_area: float, short_area: float, depth: float) -> Truss:
    """Two bars carry 100 kN, at 4 m from one support and 1 m from the other. Units are m and kPa."""
    long, short = math.sqrt(16 + depth**2), math.sqrt(1 + depth**2)
    stress = max(20 * long / long_area, 80 * short / short_area) / depth
    return Truss(long_area * long + short_area * short, stress)


TWO_BAR_TRUSS = dict(
    variables={"long_area": (1e-5, 0.01), "short_area": (1e-5, 0.01), "depth": (1, 3)},
    minimize=["volume", "stress"],
    constraints={"stress": (None, 1e5)},
)

Beam = namedtuple("Beam", "cost deflection shear bending weld_to_width buckling_load")


def welded_beam(weld: float, weld_length: float, height: float, width: float) -> Beam:
    """A beam carries 6,000 lb at 14 in from the wall that it is welded to. Units are in, lb and psi."""
    arm = math.hypot(weld_length, weld + height) / 2
    inertia = math.sqrt(2) * weld * weld_length * (weld_length**2 / 12 + (weld + height) ** 2 / 4)
    direct, torsion = (
        6000 / (math.sqrt(2) * weld * weld_length),
        6000 * (14 + weld_length / 2) * arm / inertia,
    )
    return Beam(
        cost=1.10471 * weld**2 * weld_length + 0.04811 * height * width * (14 + weld_length),
        deflection=2.1952 / (width * height**3),
        shear=math.sqrt(direct**2 + torsion**2 + direct * torsion * weld_length / arm),
        bending=504_000 / (width * height**2),
        weld_to_width=weld / width,
        buckling_load=64_746.022 * (1 - 0.0282346 * height) * height * width**3,
    )


WELDED_BEAM = dict(
    variables={"weld": (0.125, 5), "weld_length": (0.1, 10), "height": (0.1, 10), "width": (0.125, 5)},
    minimize=["cost", "deflection"],
    constraints={
        "shear": (None, 13_600),
        "bending": (None, 30_000),
        "weld_to_width": (None, 1),
        "buckling_load": (6000, None),
    },
)

Brake = namedtuple("Brake", "mass stopping_time ring pressure heat torque")


def disc_brake(inner: float, outer: float, force: float, surfaces: float) -> Brake:
    """A brake of several discs with these radii (mm), pressed together with this force (N)."""
    squares, cubes = outer**2 - inner**2, outer**3 - inner**3
    return Brake(
        mass=4.9e-5 * squares * (surfaces - 1),
        stopping_time=9.82e6 * squares / (force * surfaces * cubes),
        ring=outer - inner,
        pressure=force / (3.14 * squares),
        heat=2.22e-3 * force * cubes / squares**2,
        torque=2.66e-2 * force * surfaces * cubes / squares,
    )


DISC_BRAKE = dict(
    variables={"inner": (55, 80), "outer": (75, 110), "force": (1000, 3000), "surfaces": Integer(11, 20)},
    minimize=["mass", "stopping_time"],
    constraints={"ring": (20, None), "pressure": (None, 0.4), "heat": (None, 1), "torque": (900, None)},
)

Reducer = namedtuple(
    "Reducer", "volume stress1 stress2 bending contact sag1 sag2 pinion face_to_module room1 room2"
)


def speed_reducer(
    face: float, module: float, teeth: float, span1: float, span2: float, shaft1: float, shaft2: float
) -> Reducer:
    """A pair of gears, and two shafts of these diameters with these spans between their bearings."""
    pinion = module * teeth
    gears = 0.7854 * face * module**2 * (10 * teeth**2 / 3 + 14.933 * teeth - 43.0934)
    shafts = 7.477 * (shaft1**3 + shaft2**3) + 0.7854 * (span1 * shaft1**2 + span2 * shaft2**2)
    return Reducer(
        volume=gears - 1.508 * face * (shaft1**2 + shaft2**2) + shafts,
        stress1=math.sqrt((745 * span1 / pinion) ** 2 + 1.69e7) / (0.1 * shaft1**3),
        stress2=math.sqrt((745 * span2 / pinion) ** 2 + 1.575e8) / (0.1 * shaft2**3),
        bending=27 / (face * module * pinion),
        contact=397.5 / (face * pinion**2),
        sag1=1.93 * span1**3 / (pinion * shaft1**4),
        sag2=1.93 * span2**3 / (pinion * shaft2**4),
        pinion=pinion,
        face_to_module=face / module,
        room1=span1 - 1.5 * shaft1,
        room2=span2 - 1.1 * shaft2,
    )


SPEED_REDUCER = dict(
    variables={
        "face": (2.6, 3.6),
        "module": (0.7, 0.8),
        "teeth": Integer(17, 28),
        "span1": (7.3, 8.3),
        "span2": (7.3, 8.3),
        "shaft1": (2.9, 3.9),
        "shaft2": (5, 5.5),
    },
    minimize=["volume", "stress1"],
    constraints={
        **dict.fromkeys(["bending", "contact", "sag1", "sag2"], (None, 1)),
        "pinion": (None, 40),
        "face_to_module": (5, 12),
        "room1": (1.9, None),
        "room2": (1.9, None),
        "stress1": (None, 1300),
        "stress2": (None, 1100),
    },
)

Vessel = namedtuple("Vessel", "cost volume shell_load head_load")


def pressure_vessel(shell: float, head: float, radius: float, length: float) -> Vessel:
    """A cylinder with two hemispherical heads, in inches. Plate comes in whole sixteenths of an inch."""
    s, h = shell / 16, head / 16
    return Vessel(
        cost=0.6224 * s * radius * length
        + 1.7781 * h * radius**2
        + s**2 * (3.1661 * length + 19.84 * radius),
        volume=math.pi * radius**2 * (length + 4 * radius / 3),
        shell_load=0.0193 * radius / s,
        head_load=0.00954 * radius / h,
    )


PRESSURE_VESSEL = dict(
    variables={"shell": Integer(1, 99), "head": Integer(1, 99), "radius": (10, 200), "length": (10, 200)},
    minimize=["cost"],
    maximize=["volume"],
    constraints={"shell_load": (None, 1), "head_load": (None, 1), "volume": (1_296_000, None)},
)

Car = namedtuple(
    "Car",
    "weight pubic_force velocity abdomen chest1 chest2 chest3 rib1 rib2 rib3 pillar_velocity door_velocity",
)


def car_side_impact(x1: float, x2: float, x3: float, x4: float, x5: float, x6: float, x7: float) -> Car:
    """The thicknesses of seven parts of a car's side, and fitted responses of a dummy in a crash."""
    pillar, door = 10.58 - 0.674 * x1 * x2 - 0.67275 * x2, 16.45 - 0.489 * x3 * x7 - 0.843 * x5 * x6
    linear = 0.214 - 0.0587118 * x1 + 0.030408 * x3 + 0.00817 * x5
    return Car(
        weight=1.98 + 4.9 * x1 + 6.67 * x2 + 6.98 * x3 + 4.01 * x4 + 1.78 * x5 + 1e-5 * x6 + 2.73 * x7,
        pubic_force=4.72 - 0.5 * x4 - 0.19 * x2 * x3,
        velocity=(pillar + door) / 2,
        abdomen=1.16 - 0.3717 * x2 * x4 - 0.0092928 * x3,
        chest1=0.261 - (0.0159 * x2 + 0.06486) * x1 - 0.019 * x2 * x7 + 0.0144 * x3 * x5 + 0.0154464 * x6,
        chest2=linear + 0.03099 * x2 * x6 - 0.018 * x2 * (x2 + x7) - 0.00364 * x5 * x6,
        chest3=0.74 - 0.61 * x2 - 0.031296 * x3 - 0.031872 * x7 + 0.227 * x2**2,
        rib1=28.98 + 3.818 * x3 - 4.2 * x1 * x2 + 1.27296 * x6 - 2.68065 * x7,
        rib2=35.31728 + 2.95 * x3 - 5.057 * x1 * x2 - 3.795 * x2 - 3.4431 * x7,
        rib3=46.36 - 9.9 * x2 - 4.4505 * x1,
        pillar_velocity=pillar,
        door_velocity=door,
    )


CAR_SIDE_IMPACT = dict(
    variables={
        "x1": (0.5, 1.5),
        "x2": (0.45, 1.35),
        "x3": (0.5, 1.5),
        "x4": (0.5, 1.5),
        "x5": (0.875, 2.625),
        "x6": (0.4, 1.2),
        "x7": (0.4, 1.2),
    },
    minimize=["weight", "pubic_force", "velocity"],
    constraints={
        "abdomen": (None, 1),
        **dict.fromkeys(["chest1", "chest2", "chest3"], (None, 0.32)),
        **dict.fromkeys(["rib1", "rib2", "rib3"], (None, 32)),
        "pubic_force": (None, 4),
        "pillar_velocity": (None, 9.9),
        "door_velocity": (None, 15.7),
    },
)


# The same designs as built-in problems. Each violation is a share of the limit that is missed.
_truss = inline(two_bar_truss)
_beam = inline(welded_beam)
_brake = inline(disc_brake)
_reducer = inline(speed_reducer)
_vessel = inline(pressure_vessel)
_car = inline(car_side_impact)


@inline
def _store(outputs: Any, out: Array, data: Array) -> None:
    """For each entry of `out`, `data` says which output it is, what to subtract and what to divide by."""
    for k in range(len(out)):
        out[k] = (outputs[int(data[3 * k])] - data[3 * k + 1]) / data[3 * k + 2]


@noalloc
def _two_bar_truss(x: Array, out: Array, data: Array) -> None:
    _store(_truss(*to_fixed_tuple(x, 3)), out, data)


@noalloc
def _welded_beam(x: Array, out: Array, data: Array) -> None:
    _store(_beam(*to_fixed_tuple(x, 4)), out, data)


@noalloc
def _disc_brake(x: Array, out: Array, data: Array) -> None:
    _store(_brake(*to_fixed_tuple(x, 4)), out, data)


@noalloc
def _speed_reducer(x: Array, out: Array, data: Array) -> None:
    _store(_reducer(*to_fixed_tuple(x, 7)), out, data)


@noalloc
def _pressure_vessel(x: Array, out: Array, data: Array) -> None:
    _store(_vessel(*to_fixed_tuple(x, 4)), out, data)


@noalloc
def _car_side_impact(x: Array, out: Array, data: Array) -> None:
    _store(_car(*to_fixed_tuple(x, 7)), out, data)


DESIGNS: dict[str, tuple[Any, Any, dict[str, Any]]] = {
    "TwoBarTruss": (_two_bar_truss, Truss, TWO_BAR_TRUSS),
    "WeldedBeam": (_welded_beam, Beam, WELDED_BEAM),
    "DiscBrake": (_disc_brake, Brake, DISC_BRAKE),
    "SpeedReducer": (_speed_reducer, Reducer, SPEED_REDUCER),
    "PressureVessel": (_pressure_vessel, Vessel, PRESSURE_VESSEL),
    "CarSideImpact": (_car_side_impact, Car, CAR_SIDE_IMPACT),
}


def _unknown_front(points: int) -> Any:
    return None


def design(name: str) -> Benchmark:
    formulas, outputs, given = DESIGNS[name]
    place, variables = outputs._fields.index, given["variables"].values()
    objectives = [(place(key), 0, 1) for key in given["minimize"]]
    objectives += [(place(key), 0, -1) for key in given.get("maximize", ())]
    constraints = [
        (place(key), limit, sign * limit)
        for key, limits in given["constraints"].items()
        for sign, limit in zip((-1, 1), limits, strict=True)
        if limit is not None
    ]
    data = [number for row in objectives + constraints for number in row]
    return Benchmark(
        name,
        [(v.low, v.high) if isinstance(v, Integer) else v for v in variables],
        Functions(formulas, data, len(objectives), len(constraints)),
        _unknown_front,
        integrality=[isinstance(v, Integer) for v in variables],
    )
