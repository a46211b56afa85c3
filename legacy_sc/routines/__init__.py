"""The subroutines of the 1978 program, each under its own name: pure functions on arrays."""
