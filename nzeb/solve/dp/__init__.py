"""`--solver dp`: dynamic programming for a fixed design. It shares nothing with the Pyomo model."""
