"""The teacher's and the organiser's journeys, in a real Chromium that can reach no other host."""

import csv
import os
import re

import openpyxl
import pytest
from playwright.sync_api import expect

import abm
from tests.helpers.browser import browser, chromium, opened, served
from tests.helpers.support import DATA, ROOT

expect.set_options(timeout=int(os.environ.get("ABM_BROWSER_WAIT", "120")) * 1000)
MARKET = abm.generate(8, seed=3)
ROOMS = DATA / "forms" / "google-choices.csv"
PHONE = {"width": 375, "height": 667}
_SMALLEST_WRITING = """picture => picture.getScreenCTM().a * Math.min(
    ...[...picture.querySelectorAll('text')].map(text => text.getAttribute('font-size')))"""


@pytest.fixture(scope="module")
def window():
    if not chromium():
        stop = pytest.fail if os.environ.get("ABM_REQUIRE_BROWSER") else pytest.skip
        stop("no Chromium: install it, or set ABM_CHROMIUM to a browser's path")
    with browser() as context:
        yield context


@pytest.fixture(scope="module")
def address(window):
    with served("-n", "8", "--seed", "3") as address:
        yield address


@pytest.fixture
def visit(window, address):
    tabs = []

    def visit(query="", screen=None):
        tabs.append(opened(window, address, query, screen))
        return tabs[-1]

    yield visit
    for tab in tabs:
        assert tab.faults == []
        tab.close()


def press(tab, name, role="button"):
    tab.get_by_role(role, name=name, exact=True).click()


def pick(tab, label, value):
    tab.get_by_label(label, exact=True).select_option(value)


def enter(tab, label, text):
    field = tab.get_by_label(label, exact=True)
    field.fill(text)
    field.blur()


def unfold(tab, title):
    tab.locator("summary", has_text=title).click()


def upload(tab, name, data, label="Upload your own preferences"):
    file = {"name": name, "mimeType": "text/plain", "buffer": data}
    tab.get_by_label(label, exact=True).set_input_files(file)


def says(tab, part, words):
    expect(tab.locator(f".abm-{part}").first).to_contain_text(words)


def download(tab, name):
    with tab.expect_download() as pending:
        press(tab, name)
    return pending.value.path()


def table_in(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def photograph(tab, name):
    """At a laptop's size and a phone's, where nothing may overflow. ABM_SCREENSHOTS keeps them."""
    laptop = tab.viewport_size
    for screen in (PHONE, laptop):
        tab.set_viewport_size(screen)
        tab.wait_for_function("document.querySelector('.abm-page').scrollWidth <= innerWidth")
        if folder := os.environ.get("ABM_SCREENSHOTS"):
            tab.set_viewport_size(screen | {"height": 1500 if screen is PHONE else 1000})
            tab.wait_for_timeout(700)  # pictures are redrawn for their new width
            tab.screenshot(path=f"{folder}/{name}-{screen['width']}.png")
    tab.set_viewport_size(laptop)


def holders(tab):
    """From left to right."""
    return tab.locator(".abm-market .abm-agent").evaluate_all(
        "all => all.map(g => g.dataset.value)"
    )


def test_a_teacher_steps_through_a_run_and_shares_it(visit):
    tab, solved = visit(), abm.solve(MARKET, "c2-u", 3)
    start, last = holders(tab), len(solved.deals)
    press(tab, "Step")
    expect(tab.locator(".abm-deal")).to_have_count(2)
    tab.keyboard.press("ArrowRight")
    says(tab, "position", f"step 2 of {last}")
    press(tab, "Back")
    tab.keyboard.press("ArrowLeft")
    says(tab, "status", "0 deals")
    assert holders(tab) == start
    tab.get_by_label("Timeline").fill(str(last - 2))
    says(tab, "position", f"step {last - 2} of")
    pick(tab, "Speed", "20")
    press(tab, "Play")
    says(tab, "audit", f"Finished after {last} deals")
    assert holders(tab) == [f"a{a}" for a in sorted(solved.allocation, key=solved.allocation.get)]
    tab.locator(".abm-market [data-value=a5]").click()
    says(tab, "preferences", f"Started with h{MARKET.endowment[5]} ")

    enter(tab, "Agents", "many")
    says(tab, "error", "Agents must be a whole number")
    expect(tab.get_by_label("Agents", exact=True)).to_have_value("8")
    enter(tab, "Network (pick or type)", "star")
    expect(tab.locator(".abm-link")).to_have_count(7)
    press(tab, "Run to end")
    says(tab, "audit", "swap-stable among neighbours")
    assert tab.locator(".abm-witness").count() >= 2

    pick(tab, "Procedure", "crawler")
    says(tab, "caption", "Asked from the left")
    press(tab, "New market")
    tab.wait_for_url(lambda url: "seed=3&" not in url)
    seed = int(tab.get_by_label("Seed").input_value())
    endowment = abm.generate(8, seed=seed).endowment
    tab.reload()
    says(tab, "about", "Crawler")
    expect(tab.locator(".abm-market .abm-agent")).to_have_count(8)
    assert holders(tab) == [f"a{agent}" for agent in sorted(endowment, key=endowment.get)]


def test_a_teacher_tries_procedures_a_lie_and_an_open_market(visit):
    tab = visit("?procedure=ttc-las-vegas")
    tab.get_by_label("Timeline").fill("3")
    expect(tab.locator(".abm-coin").first).to_be_visible()
    enter(tab, "Agents", "1000")
    says(tab, "progress", "Running")
    press(tab, "Back")
    says(tab, "position", "step 2 of")
    press(tab, "Stop")
    says(tab, "error", "Stopped")
    pick(tab, "Procedure", "hpo")
    press(tab, "Add ties")
    expect(tab.locator(".abm-top").first).to_be_attached()
    pick(tab, "Procedure", "random-priority")
    press(tab, "Take away the starting houses")
    says(tab, "caption", "The next to get a house")

    pick(tab, "A paper's example", "swaps-reward-a-lie")
    press(tab, "Move h1 up")
    says(tab, "payoff", re.compile(r"By its true list, a1 gets .* it paid in [1-9]"))
    press(tab, "Compare", "tab")
    row = tab.locator(".abm-comparison tr", has=tab.get_by_text("ttc*", exact=True))
    expect(row).to_contain_text("hpo*")
    expect(row.get_by_text("max-pareto", exact=True)).to_be_visible()

    pick(tab, "A paper's example", "")
    unfold(tab, "Arrivals and departures")
    pick(tab, "People", "open")
    says(tab, "position", "period 0 of 60")
    press(tab, "Charts", "tab")
    press(tab, "Run to end")
    says(tab, "caption", "Arrived:")
    expect(tab.locator(".abm-turnover polyline")).to_have_count(3)


def test_an_organiser_goes_from_upload_to_result(visit):
    tab = visit()
    upload(tab, "grid.csv", b"name,x,y,z\nann,10,50,90\nbo,70,20,30\ncy,5,80,60\n")
    press(tab, "Higher numbers are better")
    says(tab, "reading", "z, y, x")

    upload(tab, ROOMS.name, ROOMS.read_bytes())
    says(tab, "reading", "'Chloé' answered in rows 2 and 5")
    press(tab, "That is right: see the result")
    press(tab, "Reset")
    says(tab, "position", "step 0")
    expected = table_in(DATA / "forms" / "expected-ttc.csv")
    got = table_in(download(tab, "allocation.csv"))
    assert [{key: row[key] for key in ("agent", "house")} for row in got] == expected
    tab.get_by_label("Search").fill("farah")
    expect(tab.locator(".abm-people tr")).to_have_count(2)
    press(tab, "why?")
    market = abm.read_market(ROOMS)
    says(tab, "why", next(iter(abm.explain(abm.solve(market), "Farah").values())))

    unfold(tab, "Seats and the lottery")
    pick(tab, "Starting houses", "none")
    pick(tab, "Priority", "random")
    enter(tab, "Seats in each", "2")
    unfold(tab, "Rules")
    enter(tab, "Person", "Farah")
    enter(tab, "House", "Tower")
    press(tab, "Add the rule")
    says(tab, "people", "FarahTower")
    pick(tab, "Show", "house")
    says(tab, "houses", "2 of 2")
    ruled = abm.read_market(ROOMS, endowment="none", priority="random", capacity=2, seed=3)
    with download(tab, "allocation.xlsx").open("rb") as file:
        rows = list(openpyxl.load_workbook(file)["allocation"].values)[1:]
    solved = abm.solve(ruled.with_rules(fixed={"Farah": "Tower"}))
    assert [row[:2] for row in rows] == list(solved.allocation.items())


def test_on_a_phone_the_market_comes_first_and_nothing_overflows(visit):
    tab = visit("?n=30", PHONE)
    picture = tab.locator(".abm-market svg")
    expect(picture).to_have_attribute("viewBox", re.compile("0 0 3"))
    expect(picture).to_be_in_viewport(ratio=1)
    assert picture.evaluate(_SMALLEST_WRITING) >= 9

    def fits(name, part):
        press(tab, name, "tab")
        expect(tab.locator(f".abm-{part}")).to_be_visible()
        page = tab.locator(".abm-page")
        assert page.evaluate("page => page.scrollWidth") <= PHONE["width"], name

    for name, part in (("Deals", "log"), ("Lists and lies", "editor"), ("Compare", "comparison")):
        fits(name, part)
    upload(tab, ROOMS.name, ROOMS.read_bytes())
    for name, part in (("Your file", "reading"), ("Result", "people"), ("Charts", "ranks")):
        fits(name, part)


def test_names_are_never_markup(visit):
    tab, name = visit(), "<img src=x onerror=window.hit=1>{{7*7}}"
    upload(tab, f"{name}.csv", f"agent,choice 1\n{name},{name}\n=bo,{name}\n".encode())
    says(tab, "reading", name)
    houses = f"house,capacity\n{name},2\n".encode()
    upload(tab, f"{name}.csv", houses, "Upload houses and seats")
    says(tab, "status", "2 seats")
    for title, part in (("Result", "people"), ("Lists and lies", "editor"), ("Charts", "picker")):
        press(tab, title, "tab")
        says(tab, part, name)
    press(tab, "Deals", "tab")
    says(tab, "log", f"{name} takes {name}")
    assert table_in(download(tab, "deals.csv"))[1]["agent"] == "'=bo"
    upload(tab, "next.csv", b"agent,choice 1\nann,x\nbo,y\n")
    press(tab, "Use them for this file too")
    expect(tab.get_by_role("button", name=f"Read it without {name}.csv")).to_be_visible()
    assert tab.locator("img[src=x]").count() == 0
    assert tab.evaluate("window.hit") is None


def test_keys_pressed_beside_the_page_are_left_alone(visit):
    """As in a notebook's cell, whose editor is no input element."""
    tab = visit()
    tab.evaluate(
        "document.body.insertAdjacentHTML('beforeend', '<p id=cell contenteditable>b</p>')"
    )
    tab.locator("#cell").focus()
    for key in ("End", "c", "Home", "a"):
        tab.keyboard.press(key)
    expect(tab.locator("#cell")).to_have_text("abc")


def test_the_views_can_be_read_in_mesas_own_page(window):
    script = str(ROOT / "runs" / "solara_viz.py")
    flags = ("--host", "127.0.0.1", "--production", "--no-check-version")
    with served(script, *flags, command=("solara", "run")) as address:
        tab = opened(window, address)
        press(tab, "Step")
        expect(tab.locator(".abm-deal")).to_have_count(2)
        assert all(
            each.evaluate(_SMALLEST_WRITING) >= 9 for each in tab.locator(".abm-view svg").all()
        )
        tab.goto(f"{address}/open")
        says(tab, "turnover", "arrived 0")
        press(tab, "Step")
        says(tab, "caption", "Arrived:")
        tab.close()


def test_an_organisers_work_outlives_a_reload_a_detour_and_a_doubtful_upload(visit):
    tab = visit()
    upload(tab, ROOMS.name, ROOMS.read_bytes())
    press(tab, "That is right: see the result")
    unfold(tab, "Rules")
    enter(tab, "Person", "Farah")
    enter(tab, "House", abm.read_market(ROOMS).endowment["Farah"])
    press(tab, "Add the rule")
    says(tab, "notice", "instead of ttc, because there are rules to keep. Honest ranking is not")
    enter(tab, "Seed", "41")
    says(tab, "outcome", "with seed 41")
    result = tab.locator(".abm-people").text_content()
    tab.reload()
    says(tab, "outcome", "by max-ark-ir, with seed 41")
    expect(tab.locator(".abm-people")).to_have_text(result)

    press(tab, "New market")
    tab.wait_for_url(re.compile("n=8"))
    tab.reload()
    press(tab, f"Back to {ROOMS.name}")
    press(tab, "That is right: see the result")
    says(tab, "outcome", "by max-ark-ir, with seed 41")

    press(tab, "Lists and lies", "tab")
    tab.get_by_role("button", name=re.compile("Leave .* out")).first.click()
    says(tab, "status", "is lying")
    press(tab, "Result", "tab")
    says(tab, "trial", "as uploaded")
    expect(tab.locator(".abm-people")).to_have_text(result)
    assert list(table_in(download(tab, "to-publish.csv"))[0]) == ["name", "house"]
    tab.locator(".abm-people tr", has_text="Farah").get_by_text("why?").click()
    says(tab, "plain", "A rule, set beforehand, gives Farah this house.")
    photograph(tab, "result")

    upload(tab, "grid.csv", b"name,x,y,z\nann,10,50,90\nbo,70,20,30\ncy,5,80,60\n")
    says(tab, "pending", "no result")
    expect(tab.get_by_text("That is right")).to_have_count(0)
    tab.reload()
    says(tab, "error", "grid.csv")
    photograph(tab, "doubt")
    press(tab, "Leave it, and go back")
    says(tab, "status", ROOMS.name)


def test_work_that_is_gone_is_said_to_be_and_no_link_carries_it(visit):
    tab = visit()
    upload(tab, ROOMS.name, ROOMS.read_bytes())
    tab.wait_for_url(re.compile("work=kept"))
    other = visit("?" + tab.url.partition("?")[2])
    says(other, "error", "Your earlier work is gone")
    says(other, "status", "8 agents")
    tab.evaluate("sessionStorage.setItem('abm-work', 'of a server that has stopped')")
    tab.reload()
    says(tab, "error", "Your earlier work is gone")


def test_an_organiser_points_at_columns_and_sees_the_lists_change(visit):
    tab = visit()
    upload(tab, "t.csv", b"name,points,choice 1,choice 2,choice 3\nann,1,x,y,z\nbo,9,x,z,y\n")
    says(tab, "reading", "annx, y, z")
    pick(tab, "Column E", "1st choice")
    says(tab, "reading", "annz, y, x")
    expect(tab.get_by_label("Column C", exact=True)).to_have_value("3rd choice")
    pick(tab, "Who comes first", "B:high")
    says(tab, "reading", "priority from 'points'")
    photograph(tab, "columns")


MINE = """
from abm.agents import Household, Mix

class Settled(Household):
    def accepts(self, house):
        return self.rank_of(house) >= self.rank + 3

half = Mix(Settled, share=0.5)

def stay(market):
    'Nobody moves.'
    return dict(market.endowment)
"""


def test_a_users_own_parts_get_the_whole_page(window, tmp_path):
    code = tmp_path / "mine.py"
    code.write_text(MINE)
    flags = ("-n", "12", "--seed", "1", "-p", f"{code}:stay", "--household", f"{code}:half")
    with served(*flags) as address:
        tab = opened(window, address)
        says(tab, "about", "Nobody moves.")
        says(tab, "warnings", "stay never uses Settled.accepts")
        pick(tab, "Procedure", "c2-u")
        says(tab, "caption", "both households accept a swap")
        expect(tab.locator(".abm-kind")).to_have_count(6)
        press(tab, "Compare", "tab")
        says(tab, "comparison", "stay")
        photograph(tab, "own")
        press(tab, "stay")
        says(tab, "about", "Nobody moves.")
        tab.close()


def test_the_manuals_solaraviz_keeps_its_households_on_reset_and_shows_its_key(window, tmp_path):
    manual = (ROOT / "docs" / "page.md").read_text("utf-8")
    script = tmp_path / "viz.py"
    script.write_text(re.search("```python\n(.*?)```", manual, re.S)[1])
    flags = ("--host", "127.0.0.1", "--production", "--no-check-version")
    with served(str(script), *flags, command=("solara", "run")) as address:
        tab = opened(window, address)
        press(tab, "Step")
        expect(tab.locator(".abm-deal")).to_have_count(2)
        expect(tab.locator(".abm-market .abm-key")).to_be_in_viewport(ratio=1)
        if folder := os.environ.get("ABM_SCREENSHOTS"):
            tab.screenshot(path=f"{folder}/solaraviz.png")
        press(tab, "Reset")
        expect(tab.locator(".abm-deal")).to_have_count(0)
        says(tab, "caption", "both households accept a swap")
        tab.close()


def test_a_teacher_shows_pointing_then_trading_also_to_a_screen_reader(visit):
    tab = visit("?n=10&culture=ic&procedure=ttc&seed=1")
    expect(tab.locator("html")).to_have_attribute("lang", "en")
    press(tab, "Step")
    says(tab, "caption", "The trade")
    expect(tab.locator(".abm-pointer")).to_have_count(0)
    expect(tab.locator("[aria-live=polite]")).to_contain_text(re.compile("Step 1 of .* moves from"))
    press(tab, "Step")
    says(tab, "position", "step 2 of")
    expect(tab.locator(".abm-deal")).to_have_count(0)
    photograph(tab, "pointing")

    tab = visit("?n=12&tiers=4&procedure=hpo&seed=2")
    expect(tab.locator(".abm-cycle").first).to_be_attached()
    expect(tab.locator(".abm-own").first).to_be_attached()
    photograph(tab, "hpo")
    tab = visit("?procedure=ttc-las-vegas")
    press(tab, "Step")
    says(tab, "caption", "so as to know whom to point at")

    tab = visit("?n=14&periods=9&turnover=0.15&every=2&procedure=ttc&seed=2")
    press(tab, "Step")
    says(tab, "caption", "does not clear")
    press(tab, "Step")
    expect(tab.locator(".abm-origin").first).to_be_visible()
    photograph(tab, "open")


def test_the_lie_that_is_found_is_seen_to_pay(visit):
    for seed in range(3):
        tab = visit(f"?example=swaps-reward-a-lie&seed={seed}")
        press(tab, "Lists and lies", "tab")
        press(tab, "Find a lie that pays")
        says(tab, "notice", "raises the expected rank of a1")
        says(tab, "payoff", "The lie paid.")
    photograph(tab, "lie")


def test_barter_short_cycles_and_scores(visit):
    tab = visit("?n=9&culture=ic&procedure=max-trades")
    enter(tab, "Longest cycle", "2")
    says(tab, "about", "No cycle has more than 2 agents")
    pick(tab, "Procedure", "c2-u")
    unfold(tab, "Arrivals and departures")
    pick(tab, "People", "barter")
    says(tab, "position", "period 0 of 120")
    model = abm.models.BarterModel(periods=120, seed=3)
    model.run_model()
    tab.get_by_label("Timeline").fill(str(model.datacollector.tables["deals"]["period"][8]))
    says(tab, "caption", "Now leaving")
    photograph(tab, "barter")

    upload(tab, "grid.csv", b"name,x,y\nann,100,10\nbo,30,20\n")
    pick(tab, "Column B", "Marks for this house")
    pick(tab, "Column C", "Marks for this house")
    pick(tab, "Column A", "Name")
    pick(tab, "What the numbers mean", "scores")
    says(tab, "reading", "annx, y")
    press(tab, "That is right: see the result")
    press(tab, "Use max-welfare")
    says(tab, "outcome", "by max-welfare")
    says(tab, "scores", "add up to 120")
    says(tab, "people", "annx1st100")
    photograph(tab, "scores")
