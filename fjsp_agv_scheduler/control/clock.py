"""The time of the run as control was last told it, and arithmetic in working time."""

from ..model.shop import Shop

EPSILON = 1e-7


class Clock:
    def __init__(self, shop: Shop, now: float = 0.0, began: float | None = None) -> None:
        self._calendar, self._seconds_per_unit = shop.calendar, shop.seconds_per_unit
        self.now = now
        self.began = began
        """When the controller was first called."""

    def advance(self, now: float) -> None:
        """Time never runs backwards here."""
        self.now = max(now, self.now)

    def begin(self) -> None:
        self.began = self.now

    def reached(self, time: float) -> bool:
        return self.now >= time - EPSILON

    def units(self, seconds: float) -> float:
        return seconds / self._seconds_per_unit

    def after(self, start: float, duration: float) -> float:
        """When this much working time has passed since `start`."""
        return self._calendar.finish(start, duration)

    def from_now(self, duration: float) -> float:
        return self.after(self.now, duration)

    def before(self, end: float, duration: float) -> float:
        return self._calendar.clock_time(max(0.0, self._calendar.working_time(end) - duration))

    def between(self, start: float, end: float) -> float:
        return self._calendar.working_time(end) - self._calendar.working_time(start)

    def since(self, start: float) -> float:
        return self.between(start, self.now)

    def opens(self, time: float, later: float = 0.0) -> float:
        """The first moment of work once `later` working time has passed since `time`."""
        return self._calendar.clock_time(self._calendar.working_time(time) + later)


def rounded(time: float) -> str:
    return f"{time:.2f}".rstrip("0").rstrip(".")
