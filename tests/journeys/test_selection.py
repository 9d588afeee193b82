"""The order of a chain, chosen on held-out journeys."""

import math

import pytest

import bmdp
from known_journeys import KNOWN, by_suffix, draw, log, odds


def test_the_order_is_chosen_on_held_out_journeys():
    rows = draw(by_suffix(KNOWN), 50_000, 0)
    chain = bmdp.fit(log(*rows), max_order="auto")
    assert chain.order == 3
    assert chain.held_out[1] < chain.held_out[2] < chain.held_out[3] == chain.held_out[4]
    assert f"{chain.held_out[3]:.4f} a step (chosen)" in repr(chain)
    assert bmdp.fit(log(*rows[::-1]), max_order="auto").held_out == pytest.approx(chain.held_out)
    assert bmdp.fit(log(*rows), max_order="auto", seed=1).held_out != chain.held_out


def test_held_out_likelihood_is_for_one_step():
    coin = {context: odds(a=0.5) for context in [("(start)",), ("a",)]}
    chain = bmdp.fit(log(*draw(by_suffix(coin), 100_000, 0)), max_order="auto", smoothing=0)
    assert chain.held_out[1] == pytest.approx(math.log(0.5), abs=1e-4)


def test_one_journey_cannot_be_held_out():
    with pytest.warns(bmdp.BmdpWarning, match="too few journeys"):
        assert bmdp.fit(log(("a b", 0, 1)), max_order="auto").order == 1


@pytest.mark.filterwarnings("ignore::bmdp.BmdpWarning")
def test_real_clicks_report_their_likelihood_by_order(data):
    chain = bmdp.fit(data / "clicks.txt", max_order="auto")
    assert len(chain.events) == 17
    assert list(chain.held_out)[:3] == [1, 2, 3]
    assert -math.log(17) < chain.held_out[1] < chain.held_out[2] < 0
    assert all(f"{score:.4f}" in repr(chain) for score in chain.held_out.values())
