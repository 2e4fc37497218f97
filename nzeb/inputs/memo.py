"""Remembers work between a case and the cases derived from it, with what the work had to say."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

Value = TypeVar("Value")


@dataclass
class Memo:
    """`records` collects notes and the like; work that is recalled adds its records again."""

    kept: dict[Hashable, tuple[Any, tuple[Any, ...]]] = field(default_factory=dict)
    records: list[Any] = field(default_factory=list)

    def recall(self, key: Hashable, work: Callable[[], Value]) -> Value:
        if key in self.kept:
            self.records += self.kept[key][1]
        else:
            mark = len(self.records)
            self.kept[key] = (work(), tuple(self.records[mark:]))
        return self.kept[key][0]

    def of_type(self, kind: type[Value]) -> list[Value]:
        return list(dict.fromkeys(each for each in self.records if isinstance(each, kind)))
