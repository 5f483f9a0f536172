"""The result of `lstsq`, on which that of `fit` is built."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, NoReturn, Self

import numpy as np

from lsqlab._inputs import EPS, Array, Floats
from lsqlab._report import as_text
from lsqlab.linear.answer import Answer, lengths
from lsqlab.linear.factor import check_range
from lsqlab.linear.options import DEFAULTS, Options
from lsqlab.linear.sample import Sample
from lsqlab.uncertainty import Estimate, Uncertainty, unit_errors


class Working(NamedTuple):
    """What a result keeps, so as to compute the rest when it is asked for."""

    answer: Answer
    sample: Sample
    options: Options
    names: Sequence[str] | None = None


class OnDemand(Estimate):
    """The attributes of a `Solution` that are computed when first read."""

    _working: Working

    @cached_property
    def cond(self) -> float:
        with np.errstate(all="ignore"):
            return self._working.answer.cond()

    @cached_property
    def digits(self) -> Any:
        answer, eps = self._working.answer, self._working.sample.eps
        with np.errstate(all="ignore"):
            error = lengths(answer.error()) * (eps / EPS) + answer.miss
            size = lengths(answer.x.astype(np.float64))
            relative = np.where(error != 0, np.divide(error, size), 0.0)
            digits = np.where(relative < 1, -np.log10(np.maximum(relative, eps)), 0.0)
        return digits if digits.ndim else float(digits)

    @property
    def _shift(self) -> int:
        """The weights get their own size back only where it matters, lest they overflow."""
        _, sample, options, _ = self._working
        return sample.exponent if options.loss or options.absolute else 0

    @cached_property
    def _uncertainty(self) -> Uncertainty:
        answer, sample, options, names = self._working
        if answer.matrix is None and answer.errors_at is None:
            raise AttributeError(
                "a regularised solution has no standard errors, since its bias is unknown"
            )

        def weighted(rows: Array) -> Array:
            return np.ldexp(sample.weighted(rows), self._shift)

        with np.errstate(all="ignore"):
            return Uncertainty(
                answer.x.astype(np.float64),
                names or [f"x[{j}]" for j in range(len(answer.x))],
                np.ldexp(answer.root, -self._shift),
                answer.determined,
                answer.rank,
                weighted(answer.residual),
                None if answer.matrix is None else weighted(answer.matrix),
                options.absolute,
                options.bounds,
                options.loss,
            )

    @cached_property
    def leverage(self) -> Array:
        """The diagonal of the hat matrix: how closely the fit would follow each point."""
        u, (answer, sample, _, _) = self._uncertainty, self._working
        with np.errstate(all="ignore"):
            if u.jacobian is not None:
                errors = unit_errors(u.jacobian, u.root)
            else:
                assert answer.errors_at is not None
                errors = sample.weighted(answer.errors_at(sample.left))
        return sample.in_place(np.minimum(errors, 1.0) ** 2, lambda *_: 0.0)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(OnDemand):
    """The solution of a linear least-squares problem Ax ≈ b.

    For k right-hand sides, x, residual and stderr have k columns, and residual_norm, rmse
    and digits have k entries. The uncertainty takes the noise from the residuals, so that
    only the ratios of the weights matter, unless `absolute_sigma` was given.

    Attributes
    ----------
    x : ndarray, shape (n,)
        The solution; the shortest one, if there are many.
    residual : ndarray, shape (m,)
        b − Ax, without the weights. It is masked where the data were.
    residual_norm : float
        ‖b − Ax‖, each residual being multiplied by its weight first.
    rmse : float
        residual_norm / √m, not counting points that are masked or have zero weight.
    rank : int
        The numerical rank of A. If it is below n, the data do not determine x. A fixed
        entry counts as determined.
    cond : float
        κ(A) in the 2-norm, with the rows weighted and the columns as given. It is infinite
        if the rank is below min(m, n).
    digits : float
        About how many digits of x can be trusted, −log₁₀(‖error‖ / ‖x‖), given the method
        and data rounded to their precision. Entries much smaller than ‖x‖ may have fewer.
        It knows nothing of noise in measurements. If rank is lost, it is about the
        shortest solution at that rank, and is 0 if other units for the rows would give
        a higher rank.
    method : str
        The method asked for.
    """

    x: Floats
    residual: Array
    residual_norm: float
    rmse: float
    rank: int
    cond: float = field()
    digits: float = field()
    method: str

    success: ClassVar[bool] = True  # SciPy's; here a failure is an exception

    @classmethod
    def _from(
        cls, working: Working, method: str, predict: Callable[[Array], Array], **more: Any
    ) -> Self:
        """The result, less what is computed on demand. `predict` gives Ax at more rows."""
        answer, sample, options, _ = working
        check_range(method, answer.x, answer.residual)
        with np.errstate(all="ignore"):
            size = lengths(sample.weighted(answer.residual))
            size = size * 2.0 ** (sample.exponent - 1) * 2 if sample.exponent else size
            residual = sample.in_place(answer.residual, lambda A, b: b - predict(A))
        self = object.__new__(cls)
        vars(self).update(
            x=answer.x.copy(),
            residual=residual,
            residual_norm=size,
            rmse=size / len(sample.right) ** 0.5,
            rank=answer.rank + (int(options.bounds.fixed.sum()) if options.bounds else 0),
            method=method,
            _working=working,
            **more,
        )
        return self

    @property
    def fun(self) -> Array:
        """SciPy's residuals: Ax − b, weighted, at the points that were used."""
        answer, sample, _, _ = self._working
        return -np.ldexp(sample.weighted(answer.residual), sample.exponent)

    @property
    def cost(self) -> Any:
        """SciPy's cost: half the sum of the squares of `fun`, or of their losses."""
        loss = self._working.options.loss
        return (loss.costs(self.fun) if loss else self.fun**2).sum(axis=0) / 2

    def __getitem__(self, index: object) -> NoReturn:
        raise TypeError(
            "the result is not a tuple to unpack or index, as NumPy's is; read its fields, "
            "as in lstsq(A, b).x, or .residual_norm, .rank, .stderr and .cov"
        )

    __iter__: ClassVar[Any] = lambda self: self[0]

    def _rows(self) -> list[tuple[str, str]]:
        rows = self._leading_rows()
        sizes = [(name, as_text(getattr(self, name))) for name in ("residual_norm", "rmse")]
        if self._prints_errors():
            rows += self._loss_rows()
            if self._working.sample.weights is not None:
                with np.errstate(all="ignore"):
                    sizes.append(("χ²", as_text(np.square(self.residual_norm))))
            sizes.append(("dof", str(self.dof)))
        rank = str(self.rank)
        if self.rank < len(self.x):
            rank += f" of {len(self.x)}: other solutions fit equally well"
        digits = (
            as_text(np.round(self.digits, 1)) if self.x.ndim > 1 else f"{self.digits:.1f}"
        )
        facts = {"rank": rank, "cond": as_text(self.cond), "digits": digits}
        return [*rows, *sizes, *facts.items(), ("method", self.method)]

    def _leading_rows(self) -> list[tuple[str, str]]:
        table = self._parameter_rows() if self._prints_errors() else []
        return [("x", as_text(self.x)), *(row for row in table if row[0] != "parameters")]

    def _prints_errors(self) -> bool:
        """A textbook method is run to see its rounding, which errors would only hide."""
        if "_working" not in vars(self) or self.method not in DEFAULTS:
            return False
        return self.dof > 0 or any(self._working.options)
