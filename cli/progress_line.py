"""What standard error shows while the user waits."""

from typing import TextIO

from fishecon.core.progress import Progress

_QUIET_SECONDS = 1.0
_TERMINAL_SECONDS, _LOG_SECONDS = 0.2, 10.0


class ProgressLine:
    """Show progress: in place on a terminal, and now and then in a log. Short work shows none."""

    def __init__(self, stream: TextIO) -> None:
        self.stream, self.in_place = stream, stream.isatty()
        self.pause = _TERMINAL_SECONDS if self.in_place else _LOG_SECONDS
        self.shown, self.due, self.warmed = "", _QUIET_SECONDS, 0.0

    def __call__(self, progress: Progress) -> None:
        if progress.done == 1:  # The first task also pays for starting up.
            self.warmed = progress.seconds
        if progress.over:
            self._clear()
            self.due = _QUIET_SECONDS
        elif progress.seconds >= self.due:
            text = _describe(progress, progress.seconds - self.warmed)
            self._write(f"\r{text:<{len(self.shown)}}" if self.in_place else f"{text}\n")
            self.shown, self.due = text, progress.seconds + self.pause

    def compiling(self) -> None:
        """Explain the wait of a first run."""
        self._clear()
        self._write("Compiling for this machine, which can take a minute the first time...\n")

    def _clear(self) -> None:
        if self.shown and self.in_place:  # Two more, for the ^C that a terminal echoes.
            self._write(f"\r{' ' * (len(self.shown) + 2)}\r")
        self.shown = ""

    def _write(self, text: str) -> None:
        print(text, end="", file=self.stream, flush=True)


def _describe(progress: Progress, since_first: float) -> str:
    label, done, total = progress.label, progress.done, progress.total
    if not total or not done:
        return f"{label}: {done:,} done"
    text = f"{label}: {100 * done // total}% done"
    if done < 5 or done == total:
        return text
    left = since_first * (total - done) / (done - 1)
    return f"{text}, about {f'{left / 60:.0f} min' if left > 90 else f'{left + 0.5:.0f} s'} left"
