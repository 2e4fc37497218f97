"""The solvers that take the whole MINLP, and Ipopt's other routes. docs/solvers.md explains them."""
