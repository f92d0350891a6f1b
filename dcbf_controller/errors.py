"""The errors that users meet. Each message names the cause."""


class InputError(ValueError):
    """A team file, an argument or a problem breaks a rule."""


class SolverError(RuntimeError):
    """A well-formed problem has no solution that passes the checks."""


class DivergenceError(SolverError):
    """The iterates move away from the optimum, because the step is too large."""
