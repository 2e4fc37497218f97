"""The general source: any profile."""

from nzeb.system import Series
from nzeb.technologies.base import SourceSpec
from nzeb.technologies.context import Context
from nzeb.technologies.fields import SeriesInput, key


class GeneralSource(SourceSpec):
    """Any source whose output is known in advance. It may be curtailed."""

    profile: SeriesInput = key(..., "kW per unit of size.")

    def yield_per_size(self, context: Context) -> Series:
        return context.series(self.profile, "profile", "yield")
