"""The solvers that take the whole MINLP, and Ipopt's other routes: see docs/solvers.md."""
