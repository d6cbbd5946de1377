"""Submitting, listing, sweeping and scheduling, as a person with a browser does them."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from roadwave.network import examples
from roadwave.service.pages.figures import sweeps as sweep_figures
from tests.service.pages.conftest import PHONE, off_screen, refused

MARKUP = "<img src=x onerror=alert(1)> &amp; #?"


def steady(name, **more):
    """An hour of 1,200 veh/h on an empty road."""
    road = {"id": "main", "from": "a", "to": "b", "length": "2 km", "lanes": 2}
    demand = [{"road": "main", "flow": 1200}]
    return {"name": name, "duration": "1 h", "roads": [road], "demand": demand, **more}


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def plotted(page):
    return page.locator(".drawn .js-plotly-plot").first.evaluate("plot => plot.data")


def file(name, text, encoding="utf-8"):
    return {"name": name, "mimeType": "text/plain", "buffer": text.encode(encoding)}


def test_an_example_is_changed_and_run(page, service):
    page.goto(f"{service.url}/submit")
    page.get_by_label("Start from").select_option(label="Metering a busy on-ramp")
    button(page, "Open").click()
    expect(page.locator("#file")).to_have_text("metering.yaml")
    assert page.locator("#text").input_value() == examples.files()["metering"].read_text()
    page.get_by_label("Changes").fill("duration=20 min\n\nroads.east.lanes=4")
    button(page, "Run").click()
    expect(page.get_by_role("heading", name="Bottlenecks")).to_be_visible()
    assert service.client.run(page.url.rpartition("/")[2])["duration_s"] == 1200
    expect(page.locator("#changes")).to_have_text("With duration: 20 min; roads.east.lanes: 4")


def test_an_upload_is_mended_in_place_and_saved(page, open_service):
    page.goto(f"{open_service.url}/submit")
    text = "name: Brücke\nduration: soon\nroads: tables/roads.csv\n"
    table = "id,from,to,length_km,lanes\nmain,a,b,2,{}\n"
    page.get_by_label("Or upload").set_input_files(
        [file("site.yaml", text, "utf-16"), file("roads.csv", table.format(MARKUP))]
    )
    expect(page.locator("#text")).to_have_value(text)
    with refused(page, 422):
        button(page, "Run").click()
    expect(page.locator("#faults")).to_contain_text("roads.csv:2")
    expect(page.locator("#faults")).to_contain_text("<img")
    button(page, "site.yaml:2: duration").click()
    page.keyboard.type("duration: 5 min")
    page.get_by_label("Or upload").set_input_files(file("roads.csv", table.format(2)))
    page.get_by_label("Changes").fill("\nlanes")
    with refused(page, 422):
        button(page, "Run").click()
    expect(page.locator("#faults")).to_contain_text("changes:2: expected PATH=VALUE")

    page.get_by_label("Changes").fill("roads.main.lanes=3")
    page.get_by_label("Id", exact=True).fill("bridge")
    button(page, "Save").click()
    expect(page.get_by_text("Saved as revision 1.")).to_be_visible()
    saved = open_service.client.scenario("bridge")["scenario"]
    assert (saved["name"], saved["duration"], saved["roads"][0]["lanes"]) == ("Brücke", "5 min", 3)

    page.goto(f"{open_service.url}/submit?start=saved:bridge")
    button(page, "Run").click()
    page.wait_for_url("**/runs/*")
    assert open_service.client.run(page.url.rpartition("/")[2])["saved_scenario"] == "bridge"


def test_the_list_follows_runs_and_keeps_the_focus(page, open_service):
    client, name = open_service.client, f"listed {MARKUP}"
    first, second = (client.submit(steady(name))["id"] for _ in range(2))
    client.wait(first), client.wait(second)
    slow = {"duration": "7 d", "output.interval": "1 h", "numerics.cell_length": "1 m"}
    endless = client.submit(steady(name), set=slow)["id"]
    try:
        page.goto(open_service.url)
        page.get_by_label("Scenario").fill(name)
        page.get_by_label("Last day").fill(f"{datetime.now(UTC) + timedelta(2):%Y-%m-%d}")
        button(page, "Filter").click()
        page.wait_for_url("**/runs?*")
        expect(page.locator("td.main")).to_contain_text([name] * 3)
        page.get_by_label(f"Compare run {first}").check()
        button(page, f"Cancel run {endless}").focus()
        client.submit(steady(name))
        expect(page.locator("td.main")).to_have_count(4)
        expect(button(page, f"Cancel run {endless}")).to_be_focused()
        page.keyboard.press("Enter")
        expect(page.locator(f"#run-{endless}")).to_contain_text("cancelled")
    finally:
        client.cancel(endless)

    page.goto(f"{page.url}&limit=2")
    page.get_by_role("link", name="Next page").click()
    page.get_by_label(f"Compare run {second}").check()
    button(page, "Compare").click()
    page.wait_for_url(f"**/compare?first={first}&second={second}")


def test_the_list_folds_a_sweep_and_shows_delay_and_changes(page, open_service):
    client, name = open_service.client, f"Überweg 50%_ {MARKUP}"
    narrow = {"roads.main.lanes": 1, "description": MARKUP}
    run = client.wait(client.submit(steady(name), narrow)["id"])
    assert run["changes"] == narrow
    sweep = client.submit_sweep(steady(name), set=narrow, vary={"demand_scale": [0.25, 1]})["id"]
    client.wait_for_sweep(sweep)
    page.set_viewport_size(PHONE)
    page.goto(f"{open_service.url}/runs")
    page.get_by_label("Scenario").fill("üBERWEG 50%_")
    button(page, "Filter").click()
    page.wait_for_url("**/runs?*")
    least, most = (f"{each['totals']['delay_hours']:.1f}" for each in (client.runs()[1], run))
    expect(page.locator("td.delay")).to_have_text([f"{least} to {most} veh-h", f"{most} veh-h"])
    expect(page.locator(f"#run-{run['id']}")).to_contain_text(f"lanes: 1; description: {MARKUP}")
    page.get_by_text("Sweep over demand_scale: 2 runs").click()
    client.submit(steady(name))
    expect(page.locator("td.main")).to_have_count(3)
    expect(page.locator(".members li").first).to_be_visible()
    expect(page.locator(".members li").first).to_contain_text("demand_scale: 0.25")
    expect(page.locator("main img")).to_have_count(0)
    assert off_screen(page, "td, .members li > *") == []
    assert len(client.runs(search="berweg 5")) == 4
    assert client.runs(search="berweg%50") == client.runs(scenario="Überweg") == []

    page.goto(f"{open_service.url}/sweeps/{sweep}")
    assert off_screen(page, "td.measure") == []


def test_a_schedule_is_added_paused_and_removed(page, service):
    service.client.save_scenario(MARKUP, steady("scheduled"))
    page.goto(f"{service.url}/schedules")
    page.get_by_label("Name").fill(MARKUP)
    page.get_by_label("Saved scenario").select_option(MARKUP)
    page.get_by_label("Cron").fill("at dawn")
    page.get_by_label("Runs to keep").fill("3")
    with refused(page, 422):
        button(page, "Add").click()
    expect(page.get_by_label("Cron")).to_be_focused()
    page.get_by_label("Cron").fill("0 5 29 2 *")
    page.get_by_label("Time zone").fill("Asia/Tokyo")
    button(page, "Add").click()
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(page.locator(".lead")).to_contain_text("at 05:00 on February 29")
    expect(page.locator("#standing time")).to_contain_text("05:00")
    button(page, f"Pause {MARKUP}").click()
    expect(button(page, f"Resume {MARKUP}")).to_be_visible()
    schedule = service.client.schedule(MARKUP)
    assert (schedule["paused"], schedule["keep"]) == (True, 3)
    page.once("dialog", lambda dialog: dialog.accept())
    button(page, "Remove").click()
    expect(page.get_by_text("There are no schedules yet")).to_be_visible()


def test_a_member_of_a_sweep_of_totals_is_run_in_full(page, open_service):
    client = open_service.client
    sweep = client.submit_sweep(steady("brief"), {"demand_scale": [1, 2]}, totals_only=True)["id"]
    client.wait_for_sweep(sweep)
    page.goto(f"{open_service.url}/sweeps/{sweep}")
    assert len(plotted(page)[0]["y"]) == 2
    button(page, "Run member 2 in full").click()
    expect(page.locator("tbody a")).to_have_count(1)
    assert page.locator("tbody a").inner_text() == client.sweep_members(sweep)[1]["run"]


def test_a_sweep_ends_in_its_curves(page, open_service):
    vary = {"roads.main.length": ["4 km", "2 km"], "name": ["plain", MARKUP]}
    scenario = steady(MARKUP, units="us", warm_up="30 min")
    sweep = open_service.client.submit_sweep(scenario, vary=vary)["id"]
    page.goto(f"{open_service.url}/sweeps")
    page.get_by_role("link", name=sweep).click()
    page.get_by_role("combobox").select_option(label="Distance driven (veh-mi)")
    button(page, "Show").click()
    page.wait_for_url(re.compile("measure=vehicle_km"))
    for curve in plotted(page):  # 600 vehicles after the warm-up
        assert curve["x"] == [2, 4]
        assert curve["y"] == pytest.approx([1200 / 1.609344, 2400 / 1.609344], rel=1e-3)
    expect(page.locator(".legendtext")).to_have_text(["name: plain", f"name: {MARKUP}"])


def test_random_days_are_averaged_and_sorted():
    grid = {"controls": [[], [{"kind": "alinea"}]]}
    members = [{"values": {"controls": each}} for each in grid["controls"] for _ in range(2)]
    delays = [30.0, 10.0, 8.0, None]
    (means,) = sweep_figures.curve(grid, members, delays, "Delay")["data"]
    assert (means["x"], means["y"]) == (["none", "alinea"], [20, 8])
    days = sweep_figures.distribution(grid, members, delays, "Delay")["data"]
    assert [(each["x"], each["y"]) for each in days] == [([50, 100], [10, 30]), ([100], [8])]
