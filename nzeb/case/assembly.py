"""A document to its systems, with all of its faults reported together."""

from dataclasses import dataclass, replace
from typing import Any

from nzeb.case import checks
from nzeb.case.building import Builder
from nzeb.case.loading import Document
from nzeb.case.periods import Criteria, find_criteria
from nzeb.case.reference import reference_equipment
from nzeb.case.setting import make_resolver
from nzeb.case.validation import Equipment, Faults, Tables, validate
from nzeb.errors import InputError
from nzeb.inputs.grid import Grid
from nzeb.inputs.memo import Memo
from nzeb.inputs.resolver import Reading
from nzeb.system import Note, Series, System, map_series
from nzeb.technologies import GENERAL_TYPES
from nzeb.technologies.context import HEAT, HIGH_TEMPERATURE_HEAT

_NAMED_TYPES_GIVE = ("electricity", "cooling", HEAT, HIGH_TEMPERATURE_HEAT)


@dataclass(frozen=True, eq=False)
class Assembly:
    """Everything that follows from a case, over its whole input."""

    tables: Tables
    grid: Grid
    weather: dict[str, Series] | None  # on the steps
    system: System
    reference: System | None
    criteria: Criteria | None  # for typical days
    readings: list[Reading]


def assemble(document: Document, memo: Memo) -> Assembly:
    faults = Faults()
    try:
        assembly = _assemble(document, memo, faults)
    except InputError as error:
        faults.add(*error.problems)
        assembly = None
    if faults.problems or assembly is None:
        raise InputError(*map(document.blame, dict.fromkeys(faults.problems)))
    return assembly


def _assemble(document: Document, memo: Memo, faults: Faults) -> Assembly | None:
    tables = validate(document.table, faults)
    if not (tables.written.demand or tables.written.tech or faults.problems):
        faults.add("demand: the case has none: add a [demand] table, or start from `nzeb init`")
    wanted = tables.reference if tables.reference and tables.reference.enabled else None
    conventional = reference_equipment(tables, wanted, faults) if wanted else None
    # Without the right steps every series would seem wrong.
    if any(map(faults.touch, ("time.mode", "time.step_minutes"))) or any(
        text.startswith("time:") for text in faults.problems
    ):
        return None

    for name in document.guessed_encodings:
        text = f"{name} is not UTF-8, so letters outside ASCII may be misread; save it as UTF-8."
        memo.records.append(Note("case", text, "warning"))
    inputs = make_resolver(tables, document.files, memo, faults)
    builder = Builder(tables, inputs, faults)
    shared_notes = memo.of_type(Note)
    system = _checked(
        builder.with_limits(builder.system(tables.equipment)), tables.equipment, builder
    )
    system = replace(system, notes=tuple(memo.of_type(Note)))
    readings = memo.of_type(Reading)
    if faults.problems:
        return None

    criteria = None
    if tables.time.mode == "typical-days":
        criteria = find_criteria(system, builder.disabled_technologies(), inputs)
    reference = None
    if conventional:
        memo.records[:] = shared_notes
        reference = _checked(builder.system(conventional), conventional, builder)
        reference = _frozen(replace(reference, notes=tuple(memo.of_type(Note))))
    return Assembly(
        tables, inputs.grid, inputs.weather_on_steps, _frozen(system), reference, criteria, readings
    )


def _checked(system: System, equipment: Equipment, builder: Builder) -> System:
    failed: set[str] = set()
    disabled: set[str] = set()
    written = builder.tables.written
    built = {each.name for each in system.technologies}
    for group in ("tech", "connection") if not equipment.prefix else ():
        for name, table in getattr(written, group).items():
            spec = getattr(equipment, group).get(name)
            if spec and not spec.enabled:
                disabled |= _might_give(table, group)
            elif builder.faults.touch(f"{group}.{name}") or (group == "tech" and name not in built):
                failed |= _might_give(table, group)
    for finding in checks.carrier_findings(system, equipment.prefix, failed, disabled):
        if not isinstance(finding, Note):
            builder.faults.add(finding)
        elif not builder.faults.problems:
            builder.inputs.note(finding)
    # A limit that was dropped for a fault of its own would look like no limit.
    for text in checks.profit_faults(system, builder.inputs.grid, equipment.prefix):
        owner = ".".join(text.partition(":")[0].split(".")[:2])
        if not any(map(builder.faults.touch, (owner, "limit", "connection"))):
            builder.faults.add(text)
    return system


def _might_give(table: Any, group: str) -> set[str]:
    """The carriers that equipment which was not built may have supplied."""
    if not isinstance(table, dict):
        return set()
    names = [table.get(key) for key in ("output", "carrier", "heat_output")]
    names += list(table["coproducts"]) if isinstance(table.get("coproducts"), dict) else []
    if not any(names) or (group == "tech" and table.get("type") not in GENERAL_TYPES):
        names += _NAMED_TYPES_GIVE
    if not any(names[:2]) and group == "connection":
        names += [value for value in table.values() if isinstance(value, str)]
    return {name for name in names if isinstance(name, str)}


def _frozen(system: System) -> System:
    """Series are shared between a case and those derived from it, so none may be written to."""

    def lock(values: Series) -> Series:
        values.flags.writeable = False
        return values

    return map_series(system, lock)
