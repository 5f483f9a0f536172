"""Linear least squares: factorisations, solvers and regularisation."""
