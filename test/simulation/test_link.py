"""The simulated link does to messages what its settings say."""

from functools import partial

import numpy as np
import pytest

from carchase_planner.simulation.link import SimulatedLink
from carchase_planner.simulation.settings import SimulatorSettings


def carried(**settings):
    """Sends a message every 0.1 s. Returns when each that arrives was sent, and when it came."""
    link, rows = SimulatedLink(SimulatorSettings(**settings)), []
    for tick in range(100_000):
        now = tick / 100
        if tick % 10 == 0:
            link.send("r", "reports", partial(lambda sent: rows.append((sent, now)), now), now)  # noqa: B023
        link.step(now)
    return np.array(rows).T


def test_by_default_every_message_comes_once_and_at_once():
    sent, came = carried()
    assert (len(sent), (sent == came).all()) == (10_000, True)


def test_messages_are_delayed_and_reordered():
    sent, came = carried(link_delay=0.2, link_jitter=0.5)
    assert ((came - sent).min(), (came - sent).max()) == pytest.approx((0.2, 0.7), abs=0.011)
    assert (np.diff(sent) < 0).any()


def test_messages_are_lost_and_repeated():
    sent, _ = carried(link_loss=0.2, link_repeat=0.1)
    assert (len(set(sent)), len(sent)) == pytest.approx((8000, 8800), rel=0.02)


def test_the_link_falls_silent():
    gaps = np.diff(carried(blackout_interval=20, max_blackout=5)[0])
    assert 4 < gaps.max() < 5.2
    assert 25 < (gaps > 0.15).sum() < 65
