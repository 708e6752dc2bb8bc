import csv
import io

from rpmi.cli.output import print_listing


def test_no_terminal_escape_reaches_a_csv_listing(capsys):
    entry = {"target": "\x1b[2Jlake\x9b0m\x07", "note": "two\nlines", "value": -1.5}
    print_listing([entry], "csv", list(entry), empty="")
    rows = list(csv.reader(io.StringIO(capsys.readouterr().out)))
    assert rows[1] == [" [2Jlake 0m ", "two\nlines", "-1.5"]
