"""The Pyomo model of a System: one block per general type, and the accounts."""
