import threading

from capexp.cli import progress


def test_a_log_hears_of_a_long_iteration(monkeypatch):
    lines, heard = [], threading.Event()
    monkeypatch.setattr(progress, "SILENT_SECONDS", 0.01)
    monkeypatch.setattr(progress, "note", lambda line: (lines.append(line), heard.set()))
    with progress.show_progress("Solving", quiet=False):
        assert heard.wait(60)
    assert lines[0].startswith("still working after")
