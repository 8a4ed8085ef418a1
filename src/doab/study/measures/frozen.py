"""A dict that cannot be changed, for the values by period of a frozen study."""

from typing import Any, NoReturn, TypeVar

Value = TypeVar("Value")


class FrozenDict(dict[str, Value]):
    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("A study cannot be changed. Make a new one with study.vary(...).")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)
