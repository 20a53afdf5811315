"""The live page in Chromium, without KiCad."""

from playwright.sync_api import expect

from stackemc.core import load_settings

expect.set_options(timeout=60_000)


def enter(page, name, value):
    page.fill(f"[name={name}]", value)
    page.press(f"[name={name}]", "Enter")


def test_a_pin_is_chosen_declared_and_saved(page, plugin):
    plugin.start()
    page.goto(plugin.url)
    row = page.locator("#pins tr", has_text="<b>X</b>")
    row.click()
    plugin.until(lambda: plugin.editor.shown)
    expect(page.locator("#live-net")).to_have_value("<b>X</b>")
    page.select_option("[name=kind]", "clock")
    expect(page.locator("[name=frequency_mhz]")).to_be_focused()
    enter(page, "frequency_mhz", "80")
    expect(row).to_contain_text("80 MHz clock")
    expect(page.locator("#live-saved")).to_contain_text("unsaved")

    page.fill("[name=rise_ns]", "2.5")
    page.click("#live-save")
    plugin.until(lambda: len(load_settings(plugin.settings).signal) == 2)
    rule = load_settings(plugin.settings).signal[1]
    assert (rule.net, rule.frequency_mhz, rule.rise_ns) == ("<b>X</b>", 80, 2.5)
    page.click("#live-forget")
    expect(page.locator("#live-origin")).to_have_text("not known")
    assert page.locator("b").count() == 0


def test_a_decimal_comma_is_refused_in_words_and_blocks_save(page, plugin):
    plugin.start()
    page.goto(plugin.url)
    expect(page.locator("#headline")).to_be_visible()
    enter(page, "height_mm", "8,5")
    expect(page.locator("#live-refusal")).to_contain_text("8,5")
    page.click("#live-save")
    expect(page.locator("#live-refusal")).to_contain_text("Nothing was saved")
    enter(page, "height_mm", "8.5")
    expect(page.locator("#stack")).to_contain_text("8.5 mm")
    expect(page.locator("#live-refusal")).to_be_hidden()


def test_candidates_are_offered_where_no_connector_is_found(page, plugin):
    plugin.editor.text = plugin.editor.text.replace(
        "Connector_PinSocket_2.54mm:PinSocket", "Connector_JST:JST_XH"
    )
    plugin.settings.write_text('model = "lumped"')
    plugin.start()
    page.goto(plugin.url)
    expect(page.locator("#live-problem")).to_contain_text("Tick")
    expect(page.locator("#live-log")).to_contain_text("plugin.log")
    page.get_by_label("J1 ·").check()
    expect(page.locator("#pins")).to_contain_text("FAST")
    expect(page.locator("#live-problem")).to_be_hidden()
    expect(page.locator("#live-command")).to_contain_text("--connector J1")


def test_the_waiting_page_gives_way_to_the_report_and_that_tells_of_the_end(page, plugin):
    plugin.start()
    plugin.state.update(ready=False, working="Starting")
    page.goto(plugin.url)
    expect(page.locator("#working")).to_be_visible()
    plugin.state.update(ready=True, working="")
    expect(page.locator("#headline")).to_be_visible()
    plugin.editor.open = False
    expect(page.locator("#live-ended")).to_contain_text("closed")
    expect(page.locator("#live-save")).to_be_disabled()
