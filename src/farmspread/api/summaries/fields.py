"""A dictionary whose declared keys are attributes too."""

import inspect
from types import UnionType
from typing import Any, NamedTuple, get_args, get_origin


class Declared(NamedTuple):
    annotation: Any
    optional: bool


class Fields(dict[str, Any]):
    """Each annotation of a subclass makes a read-only attribute for the key of that name.

    One that is assigned None is optional: its key may be absent, as in a result from an older version. The values that
    are stored stay plain, so a part such as `take_off` gets its own class only when it is read as an attribute.
    """

    def __init_subclass__(cls) -> None:
        for name, annotation in inspect.get_annotations(cls).items():
            if hasattr(dict, name):
                raise TypeError(f"{cls.__name__}.{name} would hide a method of dict. Choose another name.")
            setattr(cls, name, _Attribute(name, Declared(annotation, optional=name in vars(cls))))


def declared(kind: type[Fields]) -> dict[str, Declared]:
    """Inherited fields come first."""
    members = (member for base in reversed(kind.__mro__) for member in vars(base).values())
    return {member.name: member.field for member in members if isinstance(member, _Attribute)}


class _Attribute:
    def __init__(self, name: str, field: Declared) -> None:
        self.name, self.field = name, field

    def __get__(self, fields: Fields | None, owner: type) -> Any:
        if fields is None:
            return self
        if self.name not in fields and not self.field.optional:
            raise AttributeError(f"This {owner.__name__} has no {self.name}.")
        return _typed(fields.get(self.name), self.field.annotation)

    def __set__(self, fields: Fields, value: object) -> None:
        raise AttributeError(f"{type(fields).__name__}.{self.name} is read-only.")


def _typed(value: Any, annotation: Any) -> Any:
    """In a union, a subclass of `Fields` must come first."""
    origin, inner = get_origin(annotation), get_args(annotation)
    if value is None:
        return None
    if origin is UnionType:
        return _typed(value, inner[0])
    if origin is dict:
        return {key: _typed(one, inner[1]) for key, one in value.items()}
    if origin is list:
        return [_typed(one, inner[0]) for one in value]
    return annotation(value) if inspect.isclass(annotation) and issubclass(annotation, Fields) else value
