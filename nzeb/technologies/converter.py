"""The general converter: any efficiency, part-load curve and coproducts."""

from nzeb.system import Coproduct, Mode
from nzeb.technologies.base import ConverterSpec
from nzeb.technologies.context import Context
from nzeb.technologies.fields import Carrier, CurveInput, SeriesInput, Spec, key


class CoproductSpec(Spec):
    """`coproduct = input * efficiency * part_load(x)`"""

    efficiency: SeriesInput = key(..., "The coproduct per kWh of input.")
    part_load: CurveInput = key(1.0, "Relative efficiency against the load fraction.")


class GeneralConverter(ConverterSpec):
    """Any converter, sized in kW of output.

    Running units share the load equally: `x = output / running size`, and
    `input = output / (efficiency * part_load(x))`.
    """

    output: Carrier = key(..., "The carrier it gives.")
    efficiency: SeriesInput = key(..., "Output per kWh of input.")
    part_load: CurveInput = key(1.0, "Relative efficiency against the load fraction.")
    coproducts: dict[Carrier, CoproductSpec] = key({}, "`CARRIER = { efficiency, part_load }`.")

    def modes(self, context: Context) -> tuple[Mode, ...]:
        coproducts = tuple(
            Coproduct(
                carrier,
                context.series(each.efficiency, f"coproducts.{carrier}.efficiency"),
                context.curve(each.part_load, f"coproducts.{carrier}.part_load"),
            )
            for carrier, each in self.coproducts.items()
        )
        efficiency = context.series(self.efficiency, "efficiency")
        part_load = context.curve(self.part_load, "part_load")
        return (Mode(self.output, efficiency, part_load, context.constant(1.0), coproducts),)
