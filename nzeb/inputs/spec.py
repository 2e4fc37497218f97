"""The building blocks of the case schema: a strict table, a documented key, and number ranges."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Discriminator, Field

ASSUMED = "assumed"
# What follows "NAME." in dispatch.csv, other than a carrier.
RESERVED_CARRIERS = ("soc", "units_on")


class Spec(BaseModel):
    """A table of a case file. Nothing is coerced: "0.9" and `true` are not numbers."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        validate_default=True,
        defer_build=True,
    )


def key(default: Any = ..., meaning: str = "", source: str = "") -> Any:
    """A key, with what the case file reference says of it.

    Without a default it is required. A subclass that only changes a default may leave out the
    meaning. `source` says where the default comes from, or is `ASSUMED`.
    """
    return Field(default, description=meaning or None, json_schema_extra={"source": source})


def by_shape(expected: str, *shapes: str) -> Discriminator:
    """Picks a union's member by the shape of the value, so that an error names one member only.

    Members are tagged "<number>", "<text>", "<list>", "<tables>" (a list of them) or "<table>".
    """

    def shape(value: Any) -> str:
        if isinstance(value, list):
            has_tables = any(isinstance(item, dict | Spec) for item in value)
            return "<tables>" if has_tables and "<tables>" in shapes else "<list>"
        if isinstance(value, dict | Spec):
            return "<table>"
        return "<text>" if isinstance(value, str) else "<number>"

    return Discriminator(
        shape, custom_error_type="shape", custom_error_message=f"should be {expected}"
    )


def check_name(name: str) -> str:
    """Names become halves of dotted keys and of column names."""
    if not name or name != name.strip() or "." in name or not name.isprintable():
        raise ValueError(
            f"{name!r} cannot be a name: use text without dots, line breaks or outer spaces"
        )
    return name


def check_carrier(name: str) -> str:
    if name in RESERVED_CARRIERS:
        raise ValueError(f"{name!r} is a column of the results: give the carrier another name")
    return check_name(name)


Carrier = Annotated[str, AfterValidator(check_carrier)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
