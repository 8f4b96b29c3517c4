"""A law recorded as its bare NumPy calls.

On a few hundred nodes, most of a law's time goes on Python, dual numbers, and results that are
repeated or never used. A recording has none of those.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from fem_chloride.engines.protocol import Array
from fem_chloride.parameters.measure import Value

_NEUTRAL: dict[np.ufunc, tuple[float | None, float]] = {  # as the first operand, and the second
    np.add: (0, 0),
    np.subtract: (None, 0),
    np.multiply: (1, 1),
    np.divide: (None, 1),
    np.power: (None, 1),
}
_MOST_PRODUCTS = 16  # a whole power up to this is cheaper by multiplying


class Tape:
    """Replays `function`, whose last argument is a number and whose others are arrays of `size`.

    Each result is an array of that size, or None. It may be an argument or a constant of the
    tape, so it must not be changed in place.
    """

    def __init__(self, function: Callable[..., Sequence[Value]], inputs: int, size: int) -> None:
        self._slots: list[Any] = [None] * inputs
        self._known: dict[Any, _Symbol] = {}
        self._calls: list[tuple[np.ufunc, int, int | None, int]] = []
        results = function(*(_Symbol(self, k, varies=k < inputs - 1) for k in range(inputs)))
        self._results = [self._spread(result, size) for result in results]
        needed: set[int | None] = set(self._results)
        for _, first, second, slot in reversed(self._calls):
            needed |= {first, second} if slot in needed else set()
        self._calls = [call for call in self._calls if call[-1] in needed]

    def __call__(self, *arguments: Value) -> list[Array]:
        slots = self._slots.copy()
        slots[: len(arguments)] = arguments
        for ufunc, first, second, slot in self._calls:
            if second is None:
                slots[slot] = ufunc(slots[first])
            else:
                slots[slot] = ufunc(slots[first], slots[second])
        return [slots[slot] for slot in self._results]

    def record(self, ufunc: np.ufunc, operands: Sequence[Value]) -> "_Symbol":
        first, *others = symbols = [self._symbol(each) for each in operands]
        call = ufunc, first.slot, others[0].slot if others else None
        if call not in self._known:
            self._known[call] = self._new(None, varies=any(each.varies for each in symbols))
            self._calls.append((*call, self._known[call].slot))
        return self._known[call]

    def _symbol(self, value: Value) -> "_Symbol":
        if isinstance(value, _Symbol):
            return value
        if (number := float(value)) not in self._known:
            self._known[number] = self._new(np.array(number), varies=False)
        return self._known[number]

    def _new(self, content: Array | None, *, varies: bool) -> "_Symbol":
        self._slots.append(content)
        return _Symbol(self, len(self._slots) - 1, varies=varies)

    def _spread(self, result: Value, size: int) -> int:
        if not isinstance(result, _Symbol):
            content = None if result is None else np.full(size, result, dtype=float)
            return self._new(content, varies=True).slot
        if not result.varies:
            result = result * self._new(np.ones(size), varies=True)
        return result.slot


class _Symbol(NDArrayOperatorsMixin):
    def __init__(self, tape: Tape, slot: int, *, varies: bool) -> None:
        self._tape, self.slot, self.varies = tape, slot, varies  # from node to node

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **_: Any) -> Any:
        known = all(isinstance(x, _Symbol | int | float | np.number | np.ndarray) for x in inputs)
        if method != "__call__" or not known:
            return NotImplemented
        numbers = [np.nan if isinstance(x, _Symbol) else float(x) for x in inputs]
        if any(a == b for a, b in zip(numbers, _NEUTRAL.get(ufunc, ()), strict=False)):
            return self
        if ufunc is np.power and numbers[1] in range(2, _MOST_PRODUCTS + 1):
            half = self ** (numbers[1] // 2)
            return half * half * self if numbers[1] % 2 else half * half
        return self._tape.record(ufunc, inputs)

    def __bool__(self) -> bool:
        raise TypeError("a law cannot branch on its input")
