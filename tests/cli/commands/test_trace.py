from support.traces import HERTZ, LAYOUTS, LEVELS


def test_the_first_trace_as_json_and_the_others_by_name(stackemc, tmp_path):
    (tmp_path / "a.txt").write_text(LAYOUTS["tsactl"][0])
    run = stackemc("trace", "a.txt", "--json", "-")
    assert [run.json[key] for key in ("format", "unit", "frequencies_hz", "levels")] == [
        1,
        None,
        HERTZ,
        LEVELS,
    ]
    assert "2 (value_t2)" in run.stderr and "not stated" in run.stderr
    assert "-10.5 at 150.5 MHz" in stackemc("trace", "a.txt", "--trace", "t2").stdout


def test_a_files_text_cannot_steer_the_terminal(stackemc, tmp_path):
    (tmp_path / "a.csv").write_text("Model,\x1b[2J[bold]X\nHz,dBm\n1e8,-1\n2e8,nan\n3e8,-3\n")
    run = stackemc("trace", "a.csv")
    assert "?[2J[bold]X" in run.stdout and "-1 dBm at 100 MHz" in run.stdout
