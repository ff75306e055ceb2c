"""The call that a doubt gives for historic peaks adds them, in Python and on the command line."""

import re
import shlex
from pathlib import Path

import zbayes as zb
from zbayes.cli import main

PEAKS = Path(__file__).parent / "cases" / "historic_peaks.rdb"


def test_in_python():
    gauged = zb.read(PEAKS, "peak_va")
    whole = eval("gauged" + re.search(r"\.with_history\(.*?\)", " ".join(gauged.notes))[0])
    assert (whole.n, whole.values.max()) == (25 + 49, 9100)
    assert whole.count[whole.upper == 7800].sum() == 47 + 1  # the years below it, and the flood
    assert "Left out" not in " ".join(whole.notes)


def test_on_the_command_line(capsys):
    given = [str(PEAKS), "--column", "peak_va"]
    main(["inspect", *given])
    flags = re.search(r"add (--history .*?)\. ", " ".join(capsys.readouterr().out.split()))[1]
    assert main(["analyze", *given, "--families", "gev", *shlex.split(flags)]) == 0
    assert "Added 49 ungauged years, in which 2 passed 7,800" in capsys.readouterr().out
