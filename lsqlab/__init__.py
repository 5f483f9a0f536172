"""Linear and nonlinear least squares: the algorithms behind the course book."""
