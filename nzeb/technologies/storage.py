"""The general store."""

from nzeb.technologies.base import StorageSpec


class GeneralStorage(StorageSpec):
    """Any store, sized in kWh. It never charges and discharges in the same step."""
