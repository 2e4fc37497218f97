"""Solving a System: the strategy, the solvers, and the process that they run in."""
