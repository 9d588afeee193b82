"""`act` takes the steps that `Campaign.act` takes, and records one only once it is delivered."""

import errno
import json
import sys
from pathlib import Path

import polars as pl
import pytest

import bmdp

START = "allocate solved.bmdp --customers counts.csv --budget 150 --campaign run.bmdp --seed 5"


@pytest.fixture
def today(shell, funnel):
    """A new campaign in run.bmdp, and its customers in today.csv."""
    shell.ok(START)
    table = {"customer": [f"{n:03}" for n in range(100)], "state": ["cold"] * 70 + ["warm"] * 30}
    bmdp.export(table, "today.csv")
    return table


def test_steps_equal_the_library(shell, funnel, today):
    twin = bmdp.Campaign(funnel, 150, seed=5)
    for flag, spent in (("", None), ("--spent 12.5", 12.5)):
        actions = twin.act(today["customer"], today["state"], spent=spent).tolist()
        assert shell.json(f"act run.bmdp today.csv {flag} -o actions.csv") == {
            "stage": twin.stage,
            "remaining": twin.remaining,
            "customers": today["customer"],
            "actions": actions,
        }
        written = pl.read_csv("actions.csv", infer_schema=False).to_dict(as_series=False)
        assert written == today | {"action": actions}
    assert bmdp.load("run.bmdp").remaining == twin.remaining < 150


def test_without_an_output_every_action_is_printed(shell, today):
    out = shell.ok("act run.bmdp today.csv").out
    assert all(f"  {customer}  " in out for customer in today["customer"])
    assert bmdp.load("run.bmdp").stage == 1


def test_lost_actions_leave_the_campaign_as_it_was(shell, today, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("bmdp.files.export._pieces", full)
        assert "No space" in shell.error("act run.bmdp today.csv -o actions.csv")
    with monkeypatch.context() as patch:
        patch.setattr(sys.stdout, "write", full)
        assert "No space" in shell.error("act run.bmdp today.csv")


def test_two_steps_at_once_do_not_spend_the_same_money(shell, today, monkeypatch):
    save, refusals = bmdp.Campaign.save, []

    def save_late(campaign, path):
        shell.capsys.readouterr()
        refusals.append(shell.error("act run.bmdp today.csv -o second.csv"))
        save(campaign, path)

    with monkeypatch.context() as patch:
        patch.setattr(bmdp.Campaign, "save", save_late)
        shell.ok("act run.bmdp today.csv -o first.csv")
    assert "Another command is using run.bmdp" in refusals[0]
    assert shell.json("act run.bmdp today.csv")["stage"] == 2


def test_a_campaign_that_has_begun_is_not_replaced(shell, today):
    shell.ok(START)
    shell.ok("act run.bmdp today.csv")
    for line in (
        START,
        "solve funnel.csv --horizon 3 -o run.bmdp",
        "allocate solved.bmdp --customers counts.csv --budget 1 --report run.bmdp",
        "demo --report run.bmdp",
    ):
        assert "at stage 1" in shell.error(line)


def test_the_last_bill_is_entered_with_no_customers(shell, today):
    assert "100 new and 0 returning" in shell.ok("act run.bmdp today.csv").out
    for _ in range(4):
        before = shell.json("act run.bmdp today.csv")["remaining"]
    assert "0 new and 100 returning" in shell.ok("act run.bmdp today.csv").out
    Path("nobody.csv").write_text("customer,state\n")
    assert "no rows" in shell.error("act run.bmdp nobody.csv")
    record = shell.json("act run.bmdp nobody.csv --spent 3 -o actions.csv")
    assert (record["remaining"], record["actions"]) == (pytest.approx(before - 3), [])


@pytest.mark.parametrize("output", ["run.bmdp", "today.csv"])
def test_the_actions_replace_no_input(shell, today, output):
    assert "it is also" in shell.error(f"act run.bmdp today.csv -o {output}")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("customer,state\na,cold\nb,wram", "row 3, column 'state': got 'wram'"),
        ("customer,state\na,cold\na,warm", "more than once"),
        ("customer,state\n,cold", "an identifier"),
        ("customer,history\na,mail", "no state column"),
    ],
)
def test_bad_rosters(shell, today, rows, words):
    Path("bad.csv").write_text(rows)
    assert words in shell.error("act run.bmdp bad.csv")


def test_customers_numbered_in_python_are_not_taken_for_arrivals(shell, funnel):
    campaign = bmdp.Campaign(funnel, 150, seed=1)
    campaign.act([7, 8], ["cold", "warm"])
    campaign.save("run.bmdp")
    Path("today.csv").write_text("customer,state\n7,warm\n9,cold\n007,cold\n")
    assert shell.json("act run.bmdp today.csv")["customers"] == [7, 9, "007"]
    assert "4 customers" in repr(bmdp.load("run.bmdp"))


def test_only_arrivals_need_a_cohort(shell, funnel):
    cohorts = [
        bmdp.Cohort(funnel.solution, {"warm": 1}, name=n, cap=c) for n, c in ((1, 0), (2, 99))
    ]
    bmdp.Campaign(cohorts, 99).save("run.bmdp")
    Path("known.csv").write_text("customer,state\nb,warm\na,warm\n")
    assert "rows 2-3: a new customer needs a cohort" in shell.error("act run.bmdp known.csv")
    Path("new.csv").write_text("customer,state,cohort\na,warm,1\nb,warm,2\n")
    capped, free = shell.json("act run.bmdp new.csv")["actions"]
    assert capped == "wait" != free
    free, capped = shell.json("act run.bmdp known.csv")["actions"]
    assert capped == "wait" != free


@pytest.mark.parametrize("name", ["today.csv", "today.jsonl"])
def test_histories_and_offers_become_states(shell, shop, name):
    shell.ok(f"plan log.csv {shop.flags} --customers 4 --budget 99 --campaign run.bmdp")
    live = [(["visit", "basket"], "email"), ([], None), (["paid search"], None), ([], "social")]
    rows = [{"customer": f"c{n}", "history": h, "offer": o} for n, (h, o) in enumerate(live)]
    Path("today.jsonl").write_text("\n".join(map(json.dumps, rows)))
    Path("today.csv").write_text(
        "customer,history,offer\na,visit>basket,email\nb,,\nc,(start) > paid search,\nd,,social\n"
    )
    assert "note" not in shell.ok(f"act run.bmdp {name} -o actions.json").err
    model = shop.chain.to_model(shop.costs)
    written = json.loads(Path("actions.json").read_text())
    assert [row["state"] for row in written] == [model.state_of(*each) for each in live]
    assert written[0]["action"] in shop.costs
    assert written[1]["action"] == "(wait)"


def test_doubtful_histories_are_pointed_out(shell, shop):
    shell.ok(f"plan log.csv {shop.flags} --customers 4 --budget 9 --campaign run.bmdp")
    Path("today.csv").write_text("customer,history,ofer\na,visit|basket,email\n")
    err = shell.ok("act run.bmdp today.csv").err
    assert "never had 'visit|basket'" in err
    assert "not used: 'ofer'" in err
    assert "no offer column" in err
    assert "in expectation" not in shell.ok("act run.bmdp today.csv").out
    assert "note" not in shell.ok("act run.bmdp today.csv --separator | --column offer=ofer").err
    Path("today.csv").write_text("customer,history,offer\na,visit,\nb,visit > (conversion),email\n")
    assert "row 3: the history has ended" in shell.ok("act run.bmdp today.csv").err
    Path("today.csv").write_text("customer,history,offer\na,visit,emial\n")
    assert "row 2: offer must be a channel" in shell.error("act run.bmdp today.csv")
