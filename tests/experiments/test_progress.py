"""Progress shows where it is wanted, and the time left only once it is known."""

import pytest

from abm.experiments._running._progress import TimeLeft, progress_bar


def test_no_estimate_rests_on_the_time_of_compiling():
    time_left = TimeLeft(10_000)
    compiling = [time_left.after(done, 12.0 * done) for done in range(1, 5)]
    assert compiling == [None] * 4
    estimates = {
        100 - second: time_left.after(100 * second, 48.0 + second) for second in range(1, 100)
    }
    given = {truth: each.total_seconds() for truth, each in estimates.items() if each}
    assert len(given) > 60
    assert list(given.values()) == list(given)


@pytest.mark.parametrize(
    ("is_terminal", "wanted", "shows"),
    [(True, None, True), (True, False, False), (False, None, False), (False, True, True)],
)
def test_a_terminal_gets_progress_unasked_and_a_log_if_asked(
    is_terminal, wanted, shows, capsys, monkeypatch
):
    monkeypatch.setattr("rich.console.Console.is_terminal", is_terminal)
    with progress_bar(4, wanted) as advance:
        advance(1)
        advance(3)
    said = capsys.readouterr()
    assert said.out == ""
    assert ("100%" in said.err) == shows
