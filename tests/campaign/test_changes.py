"""What people do to a running campaign: revise it, retry a call, opt out, and save it twice."""

import datetime
import pickle
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import bmdp
from bmdp.files.lock import sole_use
from bmdp.support.facade import internal
from known_models import hot_or_cold, shop, table_model


def ads(cost=1, counts=10, name=None, label="ad"):
    model = table_model(("s", "wait", "s", 1, 0, 0), ("s", label, "s", 1, 3, cost))
    return bmdp.Cohort(bmdp.solve(model, horizon=4), {"s": counts}, name=name)


def day_of(campaign, **options):
    return campaign.act(range(10), ["s"] * 10, **options)


def leads(count, budget, **options):
    cohort = bmdp.Cohort(bmdp.solve(shop(), horizon=1), {"lead": count})
    return bmdp.Campaign(cohort, budget, seed=0, **options)


def test_assigning_to_an_attribute_names_revise():
    campaign = bmdp.Campaign(ads(), 10)
    for name in ("budget", "remaining", "days"):
        with pytest.raises(AttributeError, match="revise"):
            setattr(campaign, name, 20)
    assert campaign.remaining == 10


@pytest.mark.parametrize("strategy", ["reallocate", "committed"])
def test_a_raised_budget_is_spent(strategy):
    campaign = bmdp.Campaign(ads(), 10, days=4, strategy=strategy, seed=0)
    actions = [*day_of(campaign)]
    campaign.revise(budget=20)
    for _ in range(3):
        actions += [*day_of(campaign)]
    assert (actions.count("ad"), campaign.remaining) == (20, 0)


def test_a_budget_below_what_is_spent_buys_nothing_more(strategy):
    campaign = bmdp.Campaign(ads(), 40, days=4, strategy=strategy, seed=0)
    day_of(campaign)
    with pytest.warns(bmdp.BmdpWarning) as notices:
        campaign.revise(budget=7)
    assert "less than the 10 already spent" in str(notices[-1].message)
    assert set(day_of(campaign)) == {"wait"}
    assert campaign.remaining == -3


def test_an_earlier_end_spends_faster():
    campaign = bmdp.Campaign(ads(), 12, days=4, seed=0)
    assert Counter(day_of(campaign))["ad"] == 3
    campaign.revise(days=2)
    assert Counter(day_of(campaign))["ad"] == 9


def test_a_new_model_brings_new_prices_and_the_log_keeps_the_old_labels():
    campaign = bmdp.Campaign(ads(), 40, days=4, seed=0)
    day_of(campaign)
    campaign.revise(cohorts=ads(cost=2, label="banner"))
    campaign = pickle.loads(pickle.dumps(campaign))
    assert [Counter(day_of(campaign))["banner"] for _ in range(3)] == [5, 5, 5]
    log = campaign.log()
    assert Counter(log["action"]) == {"ad": 10, "banner": 15, "wait": 15}
    assert (log["cost"].sum(), log["period"].max(), campaign.remaining) == (40, 3, 0)


def test_new_cohorts_replace_the_old_by_name():
    campaign = bmdp.Campaign([ads(name="a"), ads(name="b", counts=0)], 40, seed=0)
    day_of(campaign)
    before = pickle.dumps(campaign)
    for options, words in [
        ({"cohorts": [ads(name="b"), ads(name="c")], "budget": 9}, "'a' has 10 customers"),
        ({"budget": -1}, "at least 0"),
        ({"days": 0}, "above 0"),
        ({}, "nothing to revise"),
    ]:
        with pytest.raises(bmdp.InputError, match=words):
            campaign.revise(**options)
    assert pickle.dumps(campaign) == before
    capped = bmdp.Cohort(ads().solution, {"s": 10}, name="a", cap=10)
    campaign.revise(cohorts=[ads(name="c"), capped])
    assert set(day_of(campaign)) == {"wait"}
    assert set(campaign.log()["cohort"]) == {"a"}


def test_a_repeated_key_returns_the_same_actions_and_changes_nothing():
    campaign = bmdp.Campaign(ads(), 20, days=4, seed=0)
    first = day_of(campaign, key=datetime.date(2026, 3, 4))
    day_of(campaign, key=2)
    campaign = pickle.loads(before := pickle.dumps(campaign))
    assert day_of(campaign, key="2026-03-04", day=0, spent=3).tolist() == first.tolist()
    backwards = campaign.act(range(9, -1, -1), ["s"] * 10, key="2026-03-04")
    assert backwards.tolist() == first.tolist()[::-1]
    with pytest.raises(bmdp.InputError, match="Customer 77 was not in the call of day 1"):
        campaign.act([1, 77], ["s", "s"], key="2")
    with pytest.raises(bmdp.InputError, match="key is blank"):
        day_of(campaign, key="")
    assert pickle.dumps(campaign) == pickle.dumps(pickle.loads(before))


def test_a_dry_run_gives_the_real_actions_and_changes_nothing(strategy):
    campaign = bmdp.Campaign(ads(), 20, strategy=strategy, holdout=0.2, seed=0)
    for spent in (None, 4):
        before = pickle.dumps(campaign)
        tried = day_of(campaign, dry_run=True, key=campaign.stage, spent=spent)
        assert pickle.dumps(campaign) == before
        assert day_of(campaign, key=campaign.stage, spent=spent).tolist() == tried.tolist()
    assert campaign.stage == 2


def test_a_forbidden_action_gives_way_to_the_next_best(strategy):
    forbidden = [None, ["call"], "call", {"call", "mail"}]
    actions = leads(4, 99, strategy=strategy).act(range(4), ["lead"] * 4, forbidden=forbidden)
    assert actions.tolist() == ["call", "mail", "mail", "wait"]


def test_money_that_an_opt_out_frees_goes_to_others():
    """Without mail, a call returns 1.25 a unit. In place of a mail it returns only 0.67."""
    actions = leads(20, 30).act(range(20), ["lead"] * 20, forbidden=[["mail"]] * 10 + [None] * 10)
    assert Counter(actions[:10]) == {"call": 5, "wait": 5}
    assert set(actions[10:]) == {"mail"}


def test_neither_the_holdout_nor_exploring_gives_a_forbidden_action():
    campaign = leads(200, 9999, holdout=0.5, explore=1)
    actions = campaign.act(range(200), ["lead"] * 200, forbidden=[["wait"]] * 200)
    held = campaign.log()["holdout"]
    assert (set(actions[held]), set(actions[~held])) == ({"mail"}, {"mail", "call"})


@pytest.mark.parametrize(
    ("forbidden", "words"),
    [
        ([["mial"], None], r"forbidden\[0\]: there is no action 'mial'. Did you mean 'mail'"),
        ([None], "1 entries for 2 customers"),
        ({"a": ["mail"]}, "an entry for each customer"),
        ([None, ["wait", "mail", "call"]], "'b' is forbidden every action of state 'lead'"),
        ([[["mail"]], None], "must list actions"),
    ],
)
def test_bad_opt_outs(forbidden, words):
    with pytest.raises(bmdp.InputError, match=words):
        leads(2, 9).act(["a", "b"], ["lead"] * 2, forbidden=forbidden)


def test_an_identifier_is_one_customer_in_every_type():
    campaign = bmdp.Campaign(ads(), 0, days=99)
    numbers = [7, -3, 2**63 + 1]
    for customers in (
        list(map(str, numbers)),
        numbers,
        pd.Series(numbers[:2]),
        pl.Series(numbers[:2], dtype=pl.Int8),
        np.array([7.0, -3.0]),
        np.array([2**63 + 1], np.uint64),
        [np.str_("7")],
    ):
        campaign.act(customers, ["s"] * len(customers))
    assert internal(campaign).book.known == 3
    others = ["007", "+7", "7.0", " 7", "-0", "", 7.5, (7, "é"), "é\ud800"]
    campaign.act(others, ["s"] * len(others))
    campaign = pickle.loads(pickle.dumps(campaign))
    campaign.act(others, ["s"] * len(others))
    assert campaign.log()["customer"][-len(others) :].tolist() == others
    assert internal(campaign).book.known == 3 + len(others)
    with pytest.raises(bmdp.InputError, match="'7' is listed more than once"):
        campaign.act([7, "7"], ["s"] * 2)


def test_many_identifiers_are_told_apart_as_they_come():
    campaign, random = bmdp.Campaign(ads(), 0, days=99), np.random.default_rng(0)
    seen = set()
    for size in (3, 40, 5000, 2, 9000):
        customers = [f"c{n}" if n % 2 else n for n in random.permutation(12_000)[:size].tolist()]
        campaign.act(customers, ["s"] * size)
        seen |= set(customers)
        assert internal(campaign).book.known == len(seen)
    assert set(campaign.log()["customer"]) == seen
    with pytest.raises(bmdp.InputError, match="listed more than once"):
        campaign.act([customers[0], customers[1], customers[0]], ["s"] * 3)


@pytest.mark.parametrize("spell", [int, "c{}".format])
def test_one_repeat_among_many_arrivals_is_named(spell):
    campaign = bmdp.Campaign(ads(), 0, days=99)
    customers = [spell(n) for n in range(20_000)]
    with pytest.raises(bmdp.InputError, match=f"{spell(123)!r} is listed more than once"):
        campaign.act([*customers, spell(123), spell(7)], ["s"] * 20_002)
    assert len(campaign.act(customers, ["s"] * 20_000)) == 20_000


def test_customers_who_share_a_record_keep_their_own_first_state():
    moves = [(state, "wait", "b", 1, 0, 0) for state in "ab"]
    cohort = bmdp.Cohort(bmdp.solve(table_model(*moves), horizon=4), {"a": 2, "b": 2})
    campaign = bmdp.Campaign(cohort, 0)
    campaign.act(range(4), list("abba"))
    campaign.act([3, 2, 1, 0], ["b"] * 4)
    for each in (campaign, pickle.loads(pickle.dumps(campaign))):
        records = internal(each).book.records()
        assert records["first_state"].tolist() == [0, 1, 1, 0]
        assert (records["state"].tolist(), records["age"].tolist()) == ([1] * 4, [2] * 4)
        assert each.log()["customer"].tolist() == [0, 1, 2, 3, 3, 2, 1, 0]


def test_a_second_writer_is_refused(tmp_path):
    path = tmp_path / "campaign.bmdp"
    bmdp.Campaign(ads(), 20).save(path)
    first, second = bmdp.load(path), bmdp.load(path)
    for _ in range(2):
        day_of(first)
        first.save(path)
    day_of(second)
    with pytest.raises(bmdp.BmdpError, match="Another program has changed"):
        second.save(path)
    with sole_use(path), pytest.raises(bmdp.BmdpError, match="Another command is using"):
        first.save(path)
    assert bmdp.load(path).stage == 2
    second.save(tmp_path / "other.bmdp")


def released(customers, ages, states, actions):
    """A campaign in the state that format version 1 holds."""
    cohort = bmdp.Cohort(bmdp.solve(hot_or_cold(), horizon=3), {"new": 2})
    model, nothing = cohort.solution.model, np.zeros(len(ages), int)
    records = {
        "budget": nothing,
        "age": np.array(ages),
        "cohort": nothing,
        "state": np.array([model.states.index(state) for state in states]),
        "slot": nothing + 0xFFFF,
        "action": np.array([model.actions.index(action) for action in actions]),
    }
    money = dict.fromkeys(("spent", "granted", "last_bill"), np.zeros(1))
    terms = {"cohorts": [cohort], "budget": 2, "strategy": "reallocate", "seed": 0}
    return bmdp.Campaign._restore(
        terms | money | {"stage": max(ages), "customers": customers, "records": records}
    )


def test_a_campaign_of_the_release_keeps_money_for_its_absent_customers():
    campaign = released(["a", "b", 7], [1, 1, 1], ["new"] * 3, ["wait"] * 3)
    assert campaign.act(["a"], ["cold"]).tolist() == ["wait"]
    assert campaign.act(["7"], ["hot"]).tolist() == ["ad"]
    with pytest.warns(bmdp.BmdpWarning, match="lacks the first 3 decisions"):
        assert campaign.log()["day"].tolist() == [1, 2]


def test_a_customer_whom_the_release_knew_twice_becomes_one():
    campaign = released(["7", 7], [1, 3], ["new", "hot"], ["wait", "wait"])
    assert campaign.act(["7", "new"], ["hot", "hot"]).tolist() == [None, "ad"]
    fixture = bmdp.load(Path(__file__).parents[1] / "files" / "saved" / "1" / "campaign.bmdp")
    assert fixture.act(["7", "007"], ["cold", "hot"]).tolist() == ["wait", "ad"]
