"""Load flow in positive sequence: Newton-Raphson, Gauss-Seidel and DC."""
