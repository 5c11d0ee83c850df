import pytest
from cli_support import silence, spaced
from conftest import KITCHEN, speak

from edgekws import Recognizer, Vocabulary
from edgekws.recognition.live import LiveRecognizer


@pytest.fixture(params=[lambda folder, **options: Recognizer(Vocabulary(folder), **options), LiveRecognizer])
def interrupted(request, kitchen):
    """A recognizer whose `on_near_miss` has raised, between two commands of one chunk."""

    def refuse(detection):
        if detection.command == KITCHEN[1]:
            raise RuntimeError("a fault in the caller's code")

    Vocabulary(kitchen).set_threshold(KITCHEN[1], 1)
    recognizer = request.param(kitchen, on_near_miss=refuse)
    with pytest.raises(RuntimeError):
        recognizer.feed(spaced(*map(speak, KITCHEN)))
    return recognizer


def test_detections_outlive_an_error_in_on_near_miss(interrupted):
    assert [detection.command for detection in interrupted.feed(silence(0))] == [KITCHEN[0], KITCHEN[2]]
    assert interrupted.flush() == []


def test_a_reset_forgets_detections_that_were_held_back(interrupted):
    interrupted.reset()
    assert interrupted.flush() == []
