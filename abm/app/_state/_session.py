"""One tab's run, and where the viewer is in it. A change that fails leaves the run as it was."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from abm._base._procedure import why_unfit
from abm._errors import MarketError, whole_number
from abm._utils._budget import SearchLimitError
from abm._utils._words import listing
from abm.app._scenes._deal_log import with_distinct_names
from abm.app._scenes._recording import Progress
from abm.app._state import _lies, _offers
from abm.app._state._address import query_of, settings_of
from abm.app._state._columns import pointed
from abm.app._state._controls import for_the_page
from abm.app._state._kept import MOST_MEGABYTES, MOST_TABS, Work
from abm.app._state._offers import Offer
from abm.app._state._rules import RULE_FORMS, with_rule
from abm.app._state._runs import PageRun, UnreadError, market_for, options_for, run_for
from abm.app._state._settings import AUTO, Files, Generated, Lie, Role, Settings, Upload, new_seed
from abm.market._market import Market
from abm.procedures._honesty import honesty
from abm.procedures._registry import PROCEDURES, choose_for
from abm.reading._inspect import Inspection

_WORK_IS_GONE = (
    "Your earlier work is gone: uploads, seats, rules, procedure and seed. What you see is a fresh "
    "start, not your result. Work is kept only in its own tab, while the server runs, and for the "
    f"last {MOST_TABS} tabs and {MOST_MEGABYTES} MB of files."
)
_TOO_MANY_REPORTS = (
    "There are too many reports to try. Take a market of about four agents: the search never takes "
    f"more than {_lies.MOST_AGENTS_SEARCHED} agents or {_lies.MOST_HOUSES_SEARCHED} houses."
)
_RESULT_DIFFERS = (
    "The result differs from the one before the reload, though the settings are the same. "
    "A search ran out of time, or your own code does not go by the seed."
)


class Notice(NamedTuple):
    message: str
    offers: Sequence[Offer] = ()
    is_refusal: bool = True


class Session:
    """Methods that change the run may be slow, and tell `progress` how far they are.

    Attributes:
        settings, run: what is shown; `run` is None until the first one is ready.
        pending: the settings of files that give no run yet. No result is shown meanwhile, and
            the controls act on these.
        inspection: how the latest files read, or why they did not.
        own_market: the latest settings of the user's own market, whatever is shown now.
        step, selected, tab: the moment, the agent's name, and the tab that are shown.
    """

    def __init__(self, start: Settings, progress: Progress = lambda words: None) -> None:
        self.settings = start
        self.progress = progress
        self.run: PageRun | None = None
        self.pending: Settings | None = None
        self.inspection: Inspection | None = None
        self.own_market = start if start.is_own_market else None
        self.generated = start.source if isinstance(start.source, Generated) else Generated()
        self.notice: Notice | None = None
        self.step = 0
        self.selected = ""
        self.tab = "charts"

    @property
    def files(self) -> Files:
        """The latest uploads, whether or not they read."""
        source = self.own_market.source if self.own_market else None
        return source if isinstance(source, Files) else Files()

    def open(self, query: str = "") -> None:
        """Show what a link describes, or else what the page was started with."""
        try:
            self.show(settings_of(query, self.settings))
        except MarketError as error:
            self.refuse(error)
        refusal = self.notice
        if self.run is None and query:
            self.show(self.settings)
            self.notice = refusal

    def work(self) -> Work | None:
        """What a reload would lose. None if the address holds it all."""
        if self.own_market is None or self.run is None:
            return None
        return Work(
            self.settings,
            self.pending,
            self.own_market,
            self.generated,
            _allocation_of(self.run),
            self.step,
            self.selected,
            self.tab,
        )

    def resume(self, work: Work | None, query: str) -> None:
        """Go on after a reload. `work` is None if it is no longer kept."""
        if work is None:
            self.open(query)
            self.notice = Notice(_WORK_IS_GONE)
            return
        self.generated = work.generated
        if query not in ("", query_of(work.settings)):
            self.open(query)
            self.own_market = work.own_market
            return
        self.settings = work.settings
        self.show(work.settings)
        self.own_market = work.own_market
        self.go_to(work.step)
        self.selected = work.selected
        self.tab = work.tab
        if work.pending:
            self.show(work.pending)
        elif self.run and _allocation_of(self.run) != work.allocation:
            self.notice = Notice(_RESULT_DIFFERS)

    def refuse(self, problem: MarketError | str) -> None:
        self.notice = Notice(for_the_page(problem))

    def change(self, change: Callable[[Settings], Settings]) -> None:
        self.show(change(self.pending or self.settings))

    def show(self, settings: Settings) -> None:
        """Run these settings. If that fails, `notice` says why and offers ways out."""
        try:
            market, inspection = self._market_for(settings)
            _ = settings.asked  # an unknown name is refused here
        except UnreadError as error:
            assert isinstance(settings.source, Files)
            seed = whole_number("seed", settings.seed)
            offers = _offers.readings(settings, settings.source, error.inspection, seed)
            self._hold(settings)
            self.inspection = error.inspection
            self.notice = Notice(error.inspection.problem, offers)
            return
        except MarketError as error:
            self._hold_if_new_file(settings)
            self.refuse(error)
            return
        settings, notice = self._with_fitting_procedure(settings, market)
        try:
            run = run_for(settings, market, inspection, self.progress)
        except MarketError as error:
            reason = _why_unfit(settings, market) or error
            remedies = _offers.remedies(settings, reason)
            offers = [each for each in remedies if each.settings != self.settings]
            self._hold_if_new_file(settings)
            self.notice = Notice(for_the_page(reason), offers)
            return
        notice = notice or _switch_notice(self.run, run)
        self._start(run)
        self.notice = notice

    def _hold(self, settings: Settings) -> None:
        """Keep these settings as `pending`, which hides the last result."""
        self.pending = settings
        self.inspection = None
        self.own_market = settings

    def _hold_if_new_file(self, settings: Settings) -> None:
        """If a new file fails, the old result must go, or it would pass for the new file's."""
        preferences = _preferences_of(settings)
        if preferences and (self.pending or preferences != _preferences_of(self.settings)):
            self._hold(settings)

    def drop_pending(self) -> None:
        """Go back to the last run."""
        self.pending = None
        self.inspection = self.run.inspection if self.run else None
        self.notice = None
        if self.settings.is_own_market:
            self.own_market = self.settings

    def back_to_own_market(self) -> None:
        assert self.own_market
        self.show(self.own_market)

    def _market_for(self, settings: Settings) -> tuple[Market, Inspection | None]:
        run = self.run
        if run and (settings.source, settings.seed) == (run.settings.source, run.settings.seed):
            return run.market, run.inspection
        self.progress("Reading" if isinstance(settings.source, Files) else "Drawing the market")
        return market_for(settings)

    def _with_fitting_procedure(
        self, settings: Settings, market: Market
    ) -> tuple[Settings, Notice | None]:
        """If the market has changed so that the procedure no longer fits, go over to auto."""
        if self.run is None or settings.source == self.settings.source:
            return settings, None
        if settings.procedure != self.settings.procedure:
            return settings, None
        reason = _why_unfit(settings, market)
        if reason is None or why_unfit(PROCEDURES[AUTO], market):
            return settings, None
        message = f"{for_the_page(reason)} The procedure is now {AUTO}."
        return replace(settings, procedure=AUTO), Notice(message, is_refusal=False)

    def _start(self, run: PageRun) -> None:
        source = run.settings.source
        lie = run.settings.lie
        was_at_end = self.run is not None and 0 < self.step == self.run.recording.steps
        edits_lie = lie != self.settings.lie and source == self.settings.source
        if isinstance(source, Files):
            is_new = self.run is None or source.preferences != _preferences_of(self.settings)
            if is_new or self.pending:
                self.tab = "file"
        elif isinstance(source, Generated):
            self.generated = source
        if lie and run.deal_log:
            self.selected = str(run.deal_log.agents[lie.agent])
        starts_at_end = isinstance(source, Files) or (edits_lie and was_at_end)
        self.step = run.recording.steps if starts_at_end else 0
        if run.settings.is_own_market:
            self.own_market = run.settings
        self.pending = None
        self.inspection = run.inspection
        self.settings = run.settings
        self.run = run

    def go_to(self, step: int) -> None:
        if self.run:
            self.step = min(max(step, 0), self.run.recording.steps)

    def new_market(self) -> None:
        settings = self.settings
        if settings.source != self.generated:
            settings = settings.with_source(self.generated)
        while (seed := new_seed()) == settings.seed:
            continue
        self.show(settings.with_seed(seed))

    def change_generated(self, change: Callable[[Generated], Generated]) -> None:
        self.show(self.settings.with_source(change(self.generated)))

    def load_example(self, name: str) -> None:
        """With no name, go back to the generated market."""
        if name:
            self.open(f"example={name}")
            self.tab = "lists"
        else:
            self.show(self.settings.with_source(self.generated))

    def change_files(self, change: Callable[[Files], Files]) -> None:
        files = change(self.files)
        if files.preferences is None:
            self.notice = Notice("Upload a file of preferences first.")
        else:
            assert self.own_market
            self.show(self.own_market.with_source(files))

    def upload(self, role: str, file: Upload) -> None:
        """`role` is "preferences", or the keyword of `read_market` that takes the file."""
        before = self.files
        if role != "preferences":
            self.change_files(lambda files: replace(files, others={**files.others, role: file}))
        elif before.preferences and before.preferences.name == file.name:
            self.change_files(lambda files: replace(files, preferences=file))
        else:
            self._upload_another(before, file)

    def _upload_another(self, before: Files, file: Upload) -> None:
        """What was set for the last file must not apply to this one unasked."""
        procedure = self.settings.code.procedure_name or AUTO  # as `abm run` would
        fresh = replace(self.settings, procedure=procedure, network=None, max_cycle=None)
        self._hold(fresh.with_source(Files(file)))  # even if the reading is stopped
        self.show(fresh.with_source(Files(file)))
        if before == Files(before.preferences) or before.preferences is None:
            return
        aside = [other.name for other in before.others.values()]
        if before.options or before.rules:
            aside.append("the options and rules")
        again = fresh.with_source(replace(before, preferences=file))
        notice = self.notice or Notice("", is_refusal=False)
        message = f"Put aside, as they went with {before.preferences.name}: {listing(aside)}."
        self.notice = notice._replace(
            message=f"{notice.message}\n{message}".strip(),
            offers=[*notice.offers, Offer("Use them for this file too", again)],
        )

    def point_at(self, column: int, role: Role) -> None:
        inspection = self.inspection
        if inspection and inspection.table:
            self.change_files(lambda files: pointed(files, inspection, column, role))

    def add_rule(self, kind: str, answers: Sequence[str]) -> None:
        assert self.run
        try:
            rule = RULE_FORMS[kind].read(self.run.market, *answers)
        except MarketError as error:
            self.refuse(error)
            return
        self.change_files(lambda files: replace(files, rules=with_rule(files.rules, rule)))

    def edit_report(self, agent: int, edit: str, house: int) -> None:
        """Only one agent lies at a time."""
        assert self.run
        truth = _lies.true_report(self.run.market, agent)
        lie = self.settings.lie
        report = _lies.edited(lie.report if lie and lie.agent == agent else truth, edit, house)
        edited = Lie(agent, report, lie.seed if lie else None)
        self.show(replace(self.settings, lie=None if report == truth else edited))

    def find_lie(self) -> None:
        assert self.run
        self.progress("Trying every report")
        settings = self.settings
        if settings.code.household:
            self.refuse("The search knows only plain households. You can still try a lie by hand.")
            return
        seed = whole_number("seed", settings.seed)
        try:
            found = _lies.paying_lie(self.run.market, settings.asked, seed, options_for(settings))
        except SearchLimitError:
            self.refuse(_TOO_MANY_REPORTS)
            return
        except MarketError as error:
            self.refuse(error)
            return
        if found:
            lie, sense = found
            self.show(replace(settings, lie=lie))
            self.notice = self.notice or Notice(sense, is_refusal=False)
        else:
            message = f"No report pays anyone here under {settings.procedure}: all were tried."
            self.notice = Notice(message, is_refusal=False)


def _switch_notice(before: PageRun | None, now: PageRun) -> Notice | None:
    """When a change to the same file makes auto choose another procedure."""
    if before is None:
        return None
    old_file = _preferences_of(before.settings)
    new_file = _preferences_of(now.settings)
    if old_file is None or new_file is None or old_file.name != new_file.name:
        return None
    old = choose_for(before.market)[0].name
    new = choose_for(now.market)[0].name
    if old == new or {before.settings.procedure, now.settings.procedure} != {AUTO}:
        return None
    why = f"{AUTO} now runs {new} instead of {old}, because {choose_for(now.market)[1]}."
    return Notice(f"{why} {for_the_page(honesty(AUTO, now.market).sentence)}", is_refusal=False)


def _allocation_of(run: PageRun) -> bytes:
    deal_log = run.to_announce.deal_log
    return deal_log.outcome.assignment.tobytes() if deal_log else b""


def _why_unfit(settings: Settings, market: Market) -> MarketError | None:
    """Why the procedure cannot run, in the names that the page shows; None if it can.

    An open market has conditions of its own, which its model checks.
    """
    if settings.is_open:
        return None
    try:
        reported = _lies.with_lie(with_distinct_names(market), settings.lie)
        procedure = settings.asked.under(options_for(settings))
    except MarketError as error:
        return error
    return why_unfit(procedure, reported)


def _preferences_of(settings: Settings) -> Upload | None:
    return settings.source.preferences if isinstance(settings.source, Files) else None
