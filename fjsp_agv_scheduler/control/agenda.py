"""What the controller still has to do about what it has learned: decide, replan, optimise, publish."""


class Agenda:
    """Tracking and releasing write their wishes here, so that neither has to call the planner."""

    def __init__(self) -> None:
        self.changed = False
        """Something has happened since the last decision."""
        self.reasons: list[str] = []
        """Why a replan is due."""
        self.optimise_for: str | None = None
        self._urgent = False
        self._transport_news: str | None = None
        self._machine_news = False
        self._replanned_for: list[str] = []

    def note_change(self) -> None:
        self.changed = True

    def note_decided(self) -> None:
        self.changed = False

    def replan(self, reason: str, *, optimise: bool = True, urgent: bool = False) -> None:
        """Have the plan repaired before this call ends. With `urgent`, releases wait a moment for the optimiser."""
        self.changed = True
        if reason not in self.reasons:
            self.reasons.append(reason)
        if optimise and (urgent or not self.optimise_for):
            self.optimise_for = reason
        self._urgent |= urgent

    def take_reasons(self) -> list[str]:
        reasons, self.reasons = self.reasons, []
        return reasons

    def take_urgency(self) -> bool:
        urgent, self._urgent = self._urgent, False
        return urgent

    def take_wish_to_optimise(self) -> str | None:
        reason, self.optimise_for = self.optimise_for, None
        return reason

    def tell_fleet(self, reason: str) -> None:
        self._transport_news = self._transport_news or reason

    def tell_machines(self) -> None:
        self._machine_news = True

    def tell_all_of_new_plan(self, reason: str) -> None:
        """One burst of reports may lead to several plans, and the fleet hears the reasons of them all."""
        self._replanned_for.append(reason)
        self._transport_news, self._machine_news = ", ".join(dict.fromkeys(self._replanned_for)), True

    def take_news(self) -> tuple[str | None, bool]:
        """Why the fleet needs a new revision, if it does, and whether the machines do."""
        news = self._transport_news, self._machine_news
        self._transport_news, self._machine_news, self._replanned_for = None, False, []
        return news
