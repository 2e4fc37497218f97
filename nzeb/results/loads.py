"""How hard a converter's running units work, from the dispatch."""

import numpy as np

from nzeb.system import Converter, Series, Solution


def running_size(converter: Converter, solution: Solution) -> Series:
    each = converter.sizing.unit_size or solution.sizes[converter.name]
    return solution.columns[f"{converter.name}.units_on"] * each


def load_fractions(converter: Converter, solution: Solution) -> dict[str, Series]:
    """The load fraction of the running units, for each output."""
    running = running_size(converter, solution)
    fractions = {}
    for mode in converter.modes:
        full_kw = running * mode.capacity
        output = solution.columns[f"{converter.name}.{mode.output}"]
        fraction = np.divide(output, full_kw, out=np.zeros_like(output), where=full_kw > 0)
        fractions[mode.output] = np.clip(fraction, 0.0, 1.0)
    return fractions
