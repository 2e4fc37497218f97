"""The errors that a user can meet. Each has a message fit to print, and an exit code."""


class NzebError(Exception):
    """Base of every expected failure."""

    exit_code = 1


class InputError(NzebError):
    """Bad input. Each problem names the file, the key or row, and the mend."""

    exit_code = 2

    @property
    def problems(self) -> tuple[str, ...]:
        return self.args

    def __str__(self) -> str:
        if len(self.args) == 1:
            return str(self.args[0])
        return "\n".join([f"{len(self.args)} problems:", *(f"- {text}" for text in self.args)])


class InfeasibleError(NzebError):
    """It is proven that no design serves the case."""

    exit_code = 3


class SolverError(NzebError):
    """No result in the time allowed, or the solver is missing or failed."""

    exit_code = 4
