"""Calling a student's function, and turning whatever happens into a verdict."""

import linecache
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

import numpy as np

from lsqlab.exercises.check_result import CheckResult, Growth, Status, U
from lsqlab.exercises.matrices import Array, conditioned

Function = Callable[..., Any]
# What a typical slip would return for the same arguments, and what to say about it.
Mistake = tuple[Function, str]

KAPPAS = (1e1, 1e3, 1e5, 1e6, 1e7, 1e9)


class Verdict(Exception):
    """Ends a trial early. It never leaves `examine`."""

    def __init__(self, result: CheckResult, cause: BaseException | None = None) -> None:
        self.result, self.cause = result, cause


class CheckTrial:
    """One student's function, called as `signature` on one named problem after another."""

    def __init__(self, function: Function, signature: str) -> None:
        self.function, self.signature = function, signature
        self.name = ""
        self.solved: list[str] = []
        self.growth: Growth | None = None

    @contextmanager
    def problem(self, name: str) -> Iterator[None]:
        self.name = name
        yield
        self.solved.append(name)

    def result(self, status: Status, message: str, source: str = "") -> CheckResult:
        return CheckResult(status, message, source, tuple(self.solved), self.growth)

    def fail(self, message: str) -> NoReturn:
        raise Verdict(self.result("failed", f"On {self.name}: {message}"))

    def call(self, *arguments: Any) -> Any:
        """Call the function on copies of the arguments, which it must leave unchanged."""
        copies = [a.copy() if isinstance(a, np.ndarray) else a for a in arguments]
        try:
            value = self.function(*copies)
        except NotImplementedError:
            self._unfinished("")
        except (Exception, SystemExit) as error:
            raise Verdict(self._explain(error), error) from None
        parts = value if isinstance(value, tuple) else (value,)
        if any(part is None or part is ... for part in parts):
            if self.solved:
                self.fail("nothing was returned. Does every branch end in a return?")
            self._unfinished("The function returns no value so far. ")
        names = self.signature.partition("(")[2].partition(")")[0].split(", ")
        for name, before, after in zip(names, arguments, copies, strict=True):
            if not np.array_equal(before, after):
                self.fail(f"the caller's {name} was overwritten. Work on {name}.copy().")
        return value

    def array(
        self, value: Any, name: str, shape: tuple[int, ...] | None, not_finite: str = ""
    ) -> Array:
        """A returned value as a finite, real array, of the given shape if there is one."""
        try:
            kind = np.asarray(value).dtype.kind
        except (TypeError, ValueError):
            kind = "O"
        if kind not in "biuf":
            what = "complex" if kind == "c" else f"a {type(value).__name__}"
            self.fail(
                f"{name} should be real numbers, but is {what}. Write {self.signature}."
            )
        array = np.array(value, dtype=np.float64)
        if shape is not None and array.size == 1 == np.prod(shape):
            array = array.reshape(shape)
        if shape is not None and array.shape != shape:
            flipped = " Is it transposed?" if array.shape == shape[::-1] else ""
            self.fail(f"{name} should have shape {shape}, but has {array.shape}.{flipped}")
        if not np.isfinite(array).all():
            advice = not_finite or "Look for a division by zero or a negative square root."
            self.fail(f"{name} holds NaN or infinity. {advice}")
        return array

    def expect(
        self,
        name: str,
        arguments: Sequence[Any],
        expected: Array,
        mistakes: Iterable[Mistake],
        advice: str,
        tolerance: float = 1e-9,
    ) -> None:
        """Require `expected`; otherwise name the mistake that explains what came back."""
        got = self.array(self.call(*arguments), name, expected.shape)
        error = distance(got, expected)
        if error <= tolerance:
            return
        for slip, diagnosis in mistakes:
            try:
                matches = distance(got, slip(*arguments)) <= 1e-8
            except (np.linalg.LinAlgError, ValueError):
                continue  # This slip gives no answer at all on this problem.
            if matches:
                self.fail(diagnosis)
        if error < 1e-5:
            advice = "That is close: is anything rounded, in float32, or added on?"
        self.fail(f"{name} has a relative error of {error:.1e}. {advice}")

    def expect_stable(self, name: str, sign: int, stable: bool, diagnosis: str) -> None:
        """As κ grows, require an error in x like κu, or like κ²u if not `stable`."""
        kappas = KAPPAS if stable else KAPPAS[:3]
        errors: list[float] = []
        self.name = f"ill-conditioned problems, up to κ = {kappas[-1]:.0e}"
        for kappa in kappas:
            A, x = conditioned(30, 8, kappa), np.linspace(1, 2, 8)
            try:
                got = self.array(self.call(A, sign * A @ x), name, x.shape)
            except Verdict:
                # A breakdown after digits were already lost has the same cause.
                if not stable or grows_like(errors, kappas, 1):
                    raise
                break
            errors.append(distance(got, x))
        self.growth = Growth(f"relative error in {name}", kappas[: len(errors)], errors)
        if grows_like(errors, kappas, 1 if stable else 2):
            self.solved.append(self.name)
        elif stable and grows_like(errors[:-1], kappas, 1) and errors[-1] > 1e-2:
            self.fail(
                "the error jumps at the last one. Is a threshold discarding small "
                "singular values or pivots? These matrices have full rank."
            )
        elif grows_like(errors, kappas, 2):
            self.fail(f"easy ones are solved, but the error grows like κ²u. {diagnosis}")
        else:
            self.fail("the error grows even faster than κ²u. Is anything cut off or added?")

    def _unfinished(self, detail: str) -> NoReturn:
        message = f"{detail}Finish the function, then run this cell again."
        raise Verdict(self.result("not yet", message))

    def _explain(self, error: BaseException) -> CheckResult:
        frames = list(traceback.walk_tb(error.__traceback__))[1:]
        message = f"On {self.name}: {type(error).__name__}: {error}"
        if not frames:
            return self.result("failed", f"{message}. It is called as {self.signature}.")
        # The student's last line is of more use than one deep inside NumPy.
        home = getattr(self.function, "__globals__", frames[0][0].f_globals)
        frame, line = ([f for f in frames if f[0].f_globals is home] or frames)[-1]
        text = linecache.getline(frame.f_code.co_filename, line).strip()
        return self.result(
            "failed", message, f"line {line}, in {frame.f_code.co_name}: {text}"
        )


def examine(
    function: Function, signature: str, run: Callable[[CheckTrial], str]
) -> CheckResult:
    """Put `function` through `run`, which fails the trial or returns its praise."""
    if not callable(function):
        return CheckResult(
            "not yet" if function is None or function is ... else "failed",
            f"Pass the function itself, without calling it. Write {signature}.",
        )
    trial = CheckTrial(function, signature)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            return trial.result("passed", run(trial))
        except Verdict as verdict:
            return verdict.result


def distance(got: Array, expected: Array) -> float:
    """The largest error relative to the largest entry; infinite if the shapes differ."""
    if np.shape(got) != np.shape(expected):
        return np.inf
    return float(np.abs(got - expected).max() / (np.abs(expected).max() or 1))


def grows_like(errors: Sequence[float], kappas: Sequence[float], power: int) -> bool:
    """Whether every error is at most a modest multiple of κ^power u."""
    return all(e <= 200 * k**power * U for e, k in zip(errors, kappas, strict=False))
