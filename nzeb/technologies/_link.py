"""A pipe or cable between two buildings. It has a table of its own, so it is no `[tech]` type."""

from typing import Annotated, Literal

from pydantic import Field

from nzeb.places import located
from nzeb.system import Link
from nzeb.technologies.base import TechnologySpec
from nzeb.technologies.context import Context
from nzeb.technologies.fields import Carrier, Efficiency, key


class LinkSpec(TechnologySpec):
    """A `[link.NAME]` table. The size is the most that it delivers, in kW."""

    type: Literal["link"] = key("link", "It need not be given.")
    carrier: Carrier = key(..., "What it carries.")
    between: Annotated[list[str], Field(min_length=2, max_length=2)] = key(
        ..., 'The two buildings; one may be `"shared"`.'
    )
    efficiency: Efficiency = key(1.0, "The share of what it takes that arrives.")
    two_way: bool = key(True, "`false`: only from the first to the second.")

    def build(self, context: Context) -> Link:
        start, end = (located(self.carrier, place) for place in self.between)
        return Link(
            **self._common(context),
            start=start,
            end=end,
            efficiency=self.efficiency,
            two_way=self.two_way,
        )
