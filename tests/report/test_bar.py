from unittest.mock import Mock

import pytest

from kappafit.report.bar import watching


def test_a_notebooks_bar_shows_text_and_goes_away_when_the_job_fails(monkeypatch):
    display = Mock()
    monkeypatch.setattr("rich.console._is_jupyter", lambda: True)
    monkeypatch.setattr("IPython.display.display", display)

    def fail():
        with watching(True) as progress:
            progress(0.5, "<b>fitting</b>")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert [call.args[0]["text/html"] for call in display.return_value.update.mock_calls] == [
        '<progress value="0.50"></progress> &lt;b&gt;fitting&lt;/b&gt;',
        "",
    ]
