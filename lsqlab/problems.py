"""The course's example matrices, data and residuals."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from lsqlab import _inputs as inputs
from lsqlab._inputs import Array, Floats


def sine_points(m: int = 100) -> tuple[Array, Array]:
    """x and y = sin(πx/5) + x/5 at m equally spaced points of [−10, 10]."""
    x = np.linspace(-10, 10, m)
    return x, np.sin(np.pi * x / 5) + x / 5


def lauchli(eps: float, n: int = 3, dtype: DTypeLike = np.float64) -> Floats:
    """Läuchli's (n + 1) × n matrix: a row of ones on top of ε times the identity."""
    return np.vstack([np.ones(n), eps * np.eye(n)]).astype(dtype)


def planted(
    m: int, n: int, cond: float, residual: float = 0.0, seed: int = 0
) -> tuple[Array, Array, Array]:
    """A synthetic m × n problem A, b and its least-squares solution x.

    The singular values of A fall geometrically from 1 to 1/cond, ‖x‖ = 1, and
    ‖b − Ax‖ = residual. All three hold up to the rounding of A and b.
    """
    if not 1 <= n < m:
        raise ValueError(f"a planted problem needs m > n ≥ 1, not m = {m} and n = {n}")
    if not 1 <= cond < np.inf:
        raise ValueError(f"cond is {cond}; a condition number is finite and at least 1")
    rng = np.random.default_rng(seed)
    U = np.linalg.qr(rng.standard_normal((m, n + 1)))[0]
    V = np.linalg.qr(rng.standard_normal((n, n)))[0]
    A = U[:, :n] * np.geomspace(1, 1 / cond, n) @ V.T
    x = rng.standard_normal(n)
    x /= np.linalg.norm(x)
    return A, A @ x + residual * U[:, n], x


@dataclass(frozen=True, eq=False)
class Curve:
    """Fitting a model to data, with the residual ``r = y - model(x, *p)``.

    Attributes
    ----------
    x, y : array (m,)
        The data.
    start : array (n,)
        A reasonable starting point.
    model : function
        `model(x, *p)`, as for `curve_fit`.
    slopes, bends : functions
        With the same arguments: the model's n first derivatives, and its n × n second
        derivatives, as lists of arrays (m,).
    """

    x: Array
    y: Array
    start: Array
    model: Callable[..., Array]
    slopes: Callable[..., list[Array]]
    bends: Callable[..., list[list[Array]]]

    def residual(self, p: Array) -> Array:
        """r (m,) at the parameters p (n,)."""
        return self.y - self.model(self.x, *p)

    def jacobian(self, p: Array) -> Array:
        """The Jacobian of r, (m, n): minus the derivatives of the model."""
        return -np.array(self.slopes(self.x, *p)).T

    def hessian(self, p: Array) -> Array:
        """The Hessian of φ, JᵀJ + Σ rᵢ∇²rᵢ, (n, n)."""
        J = self.jacobian(p)
        return np.asarray(J.T @ J - np.array(self.bends(self.x, *p)) @ self.residual(p))

    def cost(self, *p: ArrayLike) -> Array:
        """φ = ½‖r‖² over a grid: one argument for each parameter, broadcast together."""
        with np.errstate(all="ignore"):
            r = self.y - self.model(self.x, *(np.asarray(v, float)[..., None] for v in p))
            return np.asarray(0.5 * np.sum(r * r, axis=-1))


def saturation() -> Curve:
    """a·x/(b + x): a reaction's rate against concentration, 7 points. p = (a, b)."""
    return Curve(
        np.array([0.038, 0.194, 0.425, 0.626, 1.253, 2.500, 3.740]),
        np.array([0.050, 0.127, 0.094, 0.2122, 0.2729, 0.2665, 0.3317]),
        np.array([0.9, 0.2]),
        lambda x, a, b: a * x / (b + x),
        lambda x, a, b: [x / (b + x), -a * x / (b + x) ** 2],
        lambda x, a, b: [
            [0 * x, -x / (b + x) ** 2],
            [-x / (b + x) ** 2, 2 * a * x / (b + x) ** 3],
        ],
    )


def growth(origin: float = 1950) -> Curve:
    """a·e^(ct) for the years 1950, 1955, …, 1980, with t = year − origin. p = (a, c).

    With origin=0, x holds the raw years, and `start` is hopeless.
    """
    return Curve(
        np.arange(1950.0, 1981.0, 5.0) - origin,
        np.array([53.05, 73.04, 98.31, 139.78, 193.48, 260.20, 320.39]),
        np.array([50.0, 0.1]),
        lambda t, a, c: a * np.exp(c * t),
        lambda t, a, c: [np.exp(c * t), a * t * np.exp(c * t)],
        lambda t, a, c: [
            [0 * t, t * np.exp(c * t)],
            [t * np.exp(c * t), a * t**2 * np.exp(c * t)],
        ],
    )


def viscosity() -> Curve:
    """A·exp(E/(T − T₀)): water's viscosity in mPa·s against T in kelvin. p = (A, E, T₀).

    The ten values are for 5, 15, …, 95 °C at one atmosphere, from the IAPWS formulation.
    """

    def slopes(T: Array, A: float, E: float, T0: float) -> list[Array]:
        w = 1 / (T - T0)
        f = np.exp(E * w)
        return [f, A * w * f, A * E * w**2 * f]

    def bends(T: Array, A: float, E: float, T0: float) -> list[list[Array]]:
        w = 1 / (T - T0)
        f = np.exp(E * w)
        mixed = A * w**2 * (1 + E * w) * f
        return [
            [0 * f, w * f, E * w**2 * f],
            [w * f, A * w**2 * f, mixed],
            [E * w**2 * f, mixed, A * E * w**3 * (2 + E * w) * f],
        ]

    y = [1.5182, 1.1376, 0.8900, 0.7191, 0.5958, 0.5036, 0.4329, 0.3774, 0.3331, 0.2971]
    return Curve(
        np.arange(5.0, 96.0, 10.0) + 273.15,
        np.array(y),
        np.array([0.027, 530.0, 146.0]),
        lambda T, A, E, T0: A * np.exp(E / (T - T0)),
        slopes,
        bends,
    )


def two_exponentials() -> Curve:
    """e^(c₁x) + 3e^(c₂x), with exact data from c = (0.6, −1) at 21 points of [0, 2]."""

    def model(x: Array, c1: float, c2: float) -> Array:
        return np.asarray(np.exp(c1 * x) + 3 * np.exp(c2 * x))

    x = np.linspace(0, 2, 21)
    return Curve(
        x,
        model(x, 0.6, -1),
        np.array([1.0, 0.0]),
        model,
        lambda x, c1, c2: [x * np.exp(c1 * x), 3 * x * np.exp(c2 * x)],
        lambda x, c1, c2: [
            [x**2 * np.exp(c1 * x), 0 * x],
            [0 * x, 3 * x**2 * np.exp(c2 * x)],
        ],
    )


@dataclass(frozen=True, eq=False)
class Ranges:
    """Finding a point p of the plane from its distances to known stations.

    The residual is rᵢ = ‖p − stationᵢ‖ − rangeᵢ. It has no derivative on the station
    itself, and there its row of the Jacobian is taken as zero.

    Attributes
    ----------
    stations : array (m, 2)
        The stations, or the centres of the circles.
    ranges : array (m,)
        The measured distances, or the radii.
    truth : array (2,) or None
        The point from which synthetic ranges were made.
    """

    stations: Array
    ranges: Array
    truth: Array | None = None

    def __post_init__(self) -> None:
        stations = np.array(inputs.matrix("stations", self.stations))
        distances = np.array(inputs.vector("ranges", self.ranges))
        if stations.shape[1] != 2:
            raise ValueError(f"stations has shape {stations.shape}; give each a row (x, y)")
        inputs.same_length(stations=stations, ranges=distances)
        object.__setattr__(self, "stations", stations)
        object.__setattr__(self, "ranges", distances)

    def residual(self, p: Array) -> Array:
        """r (m,) at the point p (2,)."""
        return np.asarray(np.hypot(*(p - self.stations).T) - self.ranges)

    def jacobian(self, p: Array) -> Array:
        """The Jacobian of r, (m, 2): the unit vectors from the stations towards p."""
        offsets = p - self.stations
        distances = np.hypot(*offsets.T)
        return np.asarray(offsets / np.where(distances, distances, 1.0)[:, None])

    def hessian(self, p: Array) -> Array:
        """The Hessian of φ, JᵀJ + Σ rᵢ∇²rᵢ, (2, 2)."""
        J, distances = self.jacobian(p), np.hypot(*(p - self.stations).T)
        bends = (distances - self.ranges) / np.where(distances, distances, np.inf)
        return np.asarray(J.T * (1 - bends) @ J + bends.sum() * np.eye(2))

    def cost(self, x: ArrayLike, y: ArrayLike) -> Array:
        """φ = ½‖r‖² over a grid of the two coordinates, broadcast together."""
        dx = np.asarray(x, float)[..., None] - self.stations[:, 0]
        dy = np.asarray(y, float)[..., None] - self.stations[:, 1]
        return np.asarray(0.5 * np.sum((np.hypot(dx, dy) - self.ranges) ** 2, axis=-1))

    def squared_residual(self, p: Array) -> Array:
        """‖p − stationᵢ‖² − rangeᵢ², (m,): the residual for fitting squared ranges."""
        return np.asarray(np.sum((p - self.stations) ** 2, axis=1) - self.ranges**2)

    def squared_jacobian(self, p: Array) -> Array:
        """The Jacobian of `squared_residual`, (m, 2)."""
        return 2 * (p - self.stations)

    def linearised(self) -> tuple[Array, Array]:
        """A (m − 1, 2) and b (m − 1,) of A p ≈ b: each squared equation less the first."""
        known = np.sum(self.stations**2, axis=1) - self.ranges**2
        return 2 * (self.stations[1:] - self.stations[0]), known[1:] - known[0]

    def linearised_start(self) -> Array:
        """The least-squares solution (2,) of `linearised`; the shortest, if several."""
        return np.asarray(np.linalg.lstsq(*self.linearised())[0])


def circles(scale: float = 1.0) -> Ranges:
    """The point nearest three circles, whose radii are 3, 3 and 2 times `scale`."""
    centres = np.array([[-4.0, -1.0], [1.0, -2.0], [1.0, 3.0]])
    return Ranges(centres, scale * np.array([3.0, 3.0, 2.0]))


def receiver() -> Ranges:
    """A receiver's measured ranges to five known transmitters."""
    stations = np.array([[0.0, 0.0], [10.0, 0.0], [10.0, 8.0], [0.0, 8.0], [5.0, 12.0]])
    return Ranges(stations, np.array([5.2, 7.9, 8.3, 4.8, 8.4]))


def noisy_ranges(
    stations: ArrayLike, truth: ArrayLike, noise: float, seed: int = 0
) -> Ranges:
    """Synthetic ranges from stations (m, 2) to the point truth (2,).

    The errors are normal, with standard deviation `noise`. One seed gives the same errors,
    in proportion, at every level of noise.
    """
    places, point = inputs.matrix("stations", stations), inputs.vector("truth", truth)
    if len(point) != 2:
        raise ValueError(f"truth has {len(point)} entries; give the point as (x, y)")
    noise = inputs.positive("noise", noise, or_zero=True)
    exact = Ranges(places, np.zeros(len(places))).residual(point)
    errors = np.random.default_rng(seed).standard_normal(len(places))
    return Ranges(places, exact + noise * errors, point.copy())


def transmitter(noise: float = 0.05, receivers: int = 10, seed: int = 0) -> Ranges:
    """A synthetic transmitter and receivers, at random in the unit square.

    The ranges have normal errors of standard deviation `noise`. The places depend on the
    seed alone, and asking for more receivers leaves the earlier ones where they were.
    """
    count = inputs.integer("receivers", receivers, 1, 1_000_000)
    places = np.random.default_rng([seed, 1]).random((count + 1, 2))
    return noisy_ranges(places[1:], places[0], noise, seed)
