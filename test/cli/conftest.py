import pytest


@pytest.fixture
def no_pictures(monkeypatch):
    """Spares a test that never looks at run.png the time that it takes to draw."""
    monkeypatch.setattr("dcbf_controller.simulation.pictures.draw_run", lambda *_: None)
