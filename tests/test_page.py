"""The page, in a real Chromium that can reach no other host."""

import csv
import os
import re

import pytest
from playwright.sync_api import expect

import abm
from tests.browser import browser, chromium, opened, served
from tests.support import DATA, ROOT

expect.set_options(timeout=120_000)
MARKET = abm.generate(8, seed=3)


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
def tab(window, address):
    tab = opened(window, address)
    yield tab
    assert tab.blocked == []
    tab.close()


def press(tab, name):
    tab.get_by_role("button", name=name, exact=True).click()


def pick(tab, label, value):
    tab.get_by_label(label, exact=True).locator("xpath=..").click()
    tab.locator(".menuable__content__active").hover()
    tab.mouse.wheel(0, 2000)  # the last items are added on scrolling
    tab.get_by_role("option", name=value, exact=True).click()


def enter(tab, label, text):
    tab.get_by_label(label, exact=True).fill(text)
    tab.keyboard.press("Enter")


def upload(tab, name, data, which=0):
    tab.locator("input[type=file]").nth(which).set_input_files(
        {"name": name, "mimeType": "text/plain", "buffer": data}
    )


def finish(tab):
    press(tab, "Run to end")
    expect(tab.locator(".abm-audit")).to_contain_text("Finished")


def download(tab, what):
    with tab.expect_download() as pending:
        press(tab, what)
    return list(csv.DictReader(pending.value.path().read_text("utf-8-sig").splitlines()))


def test_pictures_are_drawn_and_change_on_step(tab, window, address):
    other = opened(window, address)
    pictures = [tab.locator(f".abm-{name} svg") for name in ("market", "ranks", "sizes", "choices")]
    before = [picture.inner_html() for picture in pictures]
    assert all(picture.bounding_box()["height"] > 100 for picture in pictures)
    assert tab.locator(".abm-agent").count() == 8 and tab.locator(".abm-open").count() > 0
    press(tab, "Step")
    expect(tab.locator(".abm-log")).to_contain_text("1. agent")
    expect(tab.locator(".abm-deal")).to_have_count(2)
    assert all(picture.inner_html() != old for picture, old in zip(pictures, before, strict=True))
    press(other, "Reset")
    expect(other.locator(".abm-status")).to_contain_text("0 deals")
    expect(tab.locator(".abm-status")).to_contain_text("1 deal.")
    other.close()


@pytest.mark.parametrize("procedure", ["c2-u", "ttc", "ttc-las-vegas"])
def test_a_run_ends_as_solve_does(tab, procedure):
    pick(tab, "Procedure", procedure)
    expect(tab.locator(".abm-about")).to_contain_text(abm.mechanisms.PROCEDURES[procedure].summary)
    expect(
        tab.locator(".abm-open" if procedure == "c2-u" else ".abm-pointer").first
    ).to_be_attached()
    finish(tab)
    solved = abm.solve(MARKET, procedure, 3)
    assert {
        int(row["agent"]): int(row["house"]) for row in download(tab, "allocation")
    } == solved.allocation
    assert len(download(tab, "deals")) == sum(map(len, solved.deals))
    steps = download(tab, "steps")
    assert float(steps[-1]["ark"]) == solved.measures["ark"] and len(
        download(tab, "households")
    ) == 8 * len(steps)


def test_play_pause_and_reset(tab):
    enter(tab, "Agents", "60")
    expect(tab.locator(".abm-agent")).to_have_count(60)
    press(tab, "Play")
    expect(tab.locator(".abm-log")).to_contain_text("2. agent")
    press(tab, "Pause")
    press(tab, "Reset")
    expect(tab.locator(".abm-log")).to_contain_text("No deal yet")


def test_a_network_leaves_an_improvement_to_draw(tab):
    enter(tab, "Network (pick or type)", "star")
    expect(tab.locator(".abm-link")).to_have_count(7)
    finish(tab)
    expect(tab.locator(".abm-audit")).to_contain_text("not Pareto optimal")
    assert tab.locator(".abm-witness").count() >= 2


def test_one_agent(tab):
    tab.get_by_label("Preferences of agent", exact=True).click()
    tab.get_by_role("option", name="5", exact=True).click()
    expect(tab.locator(".abm-preferences")).to_contain_text(
        f"Started with house {MARKET.endowment[5]} "
    )


def test_what_cannot_run_says_why(tab):
    pick(tab, "Procedure", "serial-dictatorship")
    expect(tab.locator(".abm-error")).to_contain_text("without tenants")
    expect(tab.locator(".v-select__selection").first).to_have_text("c2-u")
    enter(tab, "Agents", "many")
    expect(tab.locator(".abm-error")).to_contain_text("whole number")
    expect(tab.locator(".abm-agent")).to_have_count(8)


def test_compare(tab):
    press(tab, "Compare")
    row = tab.locator(".abm-comparison tr", has=tab.get_by_text("crawler", exact=True))
    expect(row.locator("td").nth(3)).to_have_text(
        str(abm.solve(MARKET, "crawler").measures["rank_sum"])
    )
    assert tab.locator(".abm-comparison svg rect").count() == 2 * 22


def test_uploads(tab):
    upload(tab, "bad.csv", b"agent,choice 1\nann,x\nann,y\n")
    expect(tab.locator(".abm-error")).to_contain_text("bad.csv: row 3")
    expect(tab.locator(".abm-agent")).to_have_count(8)
    upload(tab, "form.xlsx", (DATA / "forms" / "microsoft-forms.xlsx").read_bytes())
    expect(tab.locator(".abm-agent")).to_have_count(14)
    pick(tab, "Procedure", "ttc")
    expect(tab.locator(".abm-about")).to_contain_text("Top Trading")
    finish(tab)
    expected = list(
        csv.DictReader((DATA / "forms" / "expected-ttc.csv").read_text("utf-8").splitlines())
    )
    assert [
        {key: row[key] for key in ("agent", "house")} for row in download(tab, "allocation")
    ] == expected
    upload(tab, "layered.csv", (DATA / "layered.csv").read_bytes())
    expect(tab.locator(".abm-market")).to_contain_text("too many to draw")
    enter(tab, "Reading options", "--capacity 2")
    expect(tab.locator(".abm-status")).to_contain_text("seats")


def test_names_are_never_markup(tab):
    name = "<img src=x onerror=window.hit=1>{{7*7}}"
    upload(tab, f"{name}.csv", f"agent,choice 1\n{name},{name}\n=bo,{name}\n".encode())
    expect(tab.locator(".abm-status")).to_contain_text(name)
    upload(tab, f"{name}.csv", f"house,capacity\n{name},2\n".encode(), which=1)
    expect(tab.locator(".abm-status")).to_contain_text("2 seats")
    finish(tab)
    expect(tab.locator(".abm-log")).to_contain_text(f"{name} takes {name}")
    assert download(tab, "deals")[1]["agent"] == "'=bo"
    tab.get_by_label("Preferences of agent", exact=True).click()
    expect(tab.get_by_role("option").first).to_have_text(name)
    assert tab.locator("img[src=x]").count() == 0 and tab.evaluate("window.hit") is None


def test_views_work_in_mesas_own_page(window):
    arguments = (
        str(ROOT / "runs" / "solara_viz.py"),
        "--host",
        "127.0.0.1",
        "--production",
        "--no-check-version",
    )
    with served(*arguments, command=("solara", "run")) as address:
        tab = opened(window, address)
        tab.get_by_role("button", name=re.compile("^step$", re.I)).click()
        expect(tab.locator(".abm-deal")).to_have_count(2)
