"""The table of stays: a row for everyone who has been in an open market."""


class Stays:
    """Times are periods. Labels count up from 0, so each is also its row's number."""

    def __init__(self, kept: bool) -> None:
        self.period, self._kept = 0, kept
        names = ("agent", "arrived", "placed", "left", "moves")
        self.columns: dict[str, list[int | None]] = {name: [] for name in names}

    def begin(self, label: int, housed: bool) -> None:
        if self._kept:
            row = (label, self.period, self.period if housed else None, None, 0)
            for column, value in zip(self.columns.values(), row, strict=True):
                column.append(value)

    def count_move(self, label: int, housed: bool) -> None:
        if self._kept:
            self.columns["moves"][label] = (self.columns["moves"][label] or 0) + 1
            if housed and self.columns["placed"][label] is None:
                self.columns["placed"][label] = self.period

    def end(self, label: int) -> None:
        if self._kept:
            self.columns["left"][label] = self.period
