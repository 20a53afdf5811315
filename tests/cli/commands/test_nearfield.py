import pytest

from support import EXAMPLES
from support.routes import part, routed_text, track

TWO_LINES = EXAMPLES / "two-lines.kicad_pcb"


@pytest.mark.parametrize(
    "arguments",
    [
        [TWO_LINES, "--net", "LINE2", "LINE1"],
        [TWO_LINES, "--net", "LINE2", "--net=LINE1"],
        ["--net", "LINE2", "LINE1", TWO_LINES],
    ],
)
def test_nets_are_listed_or_repeated(stackemc, arguments):
    result = stackemc("nearfield", *arguments, "--correlation", "-1", "--json", "-").json
    assert [entry["net"] for entry in result["nets"]] == ["LINE2", "LINE1"]
    assert result["correlation"] == [[1, -1], [-1, 1]]
    assert (result["format"], result["x_mm"], len(result["y_mm"])) == (1, list(range(0, 45, 5)), 20)
    assert [len(row) for row in result["energy_db"]] == [9] * 20


def test_an_unknown_net_and_a_huge_grid_exit_2(stackemc):
    error = stackemc("nearfield", TWO_LINES, "--net", "LINE3", status=2).stderr
    assert all(words in error for words in ("two-lines.kicad_pcb", "LINE3", "LINE1, LINE2"))
    assert "250,000" in stackemc("nearfield", TWO_LINES, "--grid-mm", "0.01", status=2).stderr


def test_summary_picture_and_page_keep_names_as_text(stackemc, tmp_path, page):
    net = "<img src=x onerror=alert(1)>$\\bad{$[red]"
    board = tmp_path / "odd.kicad_pcb"
    board.write_text(
        routed_text(track(net, (5, 5), (50, 5)), track("-5V", (5, 35), (50, 35)), part("AE1", 30, 9))
    )
    options = ["--frequency-mhz", 100, "--victim", "AE1", "--plot", "map.png", "--html", "map.html"]
    run = stackemc("nearfield", board, "--net", net, "-5V", *options)
    assert net in run.stdout
    assert "stand-in" in run.stderr
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    page.goto((tmp_path / "map.html").as_uri())
    assert page.locator("#nearfield img").evaluate("image => image.naturalWidth") > 500
    assert page.locator("#nearfield-aggressors td:nth-child(2)").all_inner_texts() == [net, "-5V"]
