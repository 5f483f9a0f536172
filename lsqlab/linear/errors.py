"""The ways in which a textbook method can break down."""

from numpy.linalg import LinAlgError


class DependentColumnError(LinAlgError):
    """A method that needs full rank met a column that depends on the earlier ones."""


class CholeskyError(LinAlgError):
    """Cholesky met a pivot that is not positive, so it cannot take the square root."""
