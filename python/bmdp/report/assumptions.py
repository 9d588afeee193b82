"""What a plan rests on, in words for a reader who is no analyst."""

import decimal
import math

from bmdp.journeys.journey_model import JourneyModel
from bmdp.journeys.states import FIRST_TOUCH, PASS
from bmdp.report.outlook import Outlook
from bmdp.results import amount, counted
from bmdp.solving.terms import Terms

ASSOCIATION = (
    "Logs show association, not cause.",
    "If a channel reached people who were about to buy anyway, it gets the credit. Try the plan "
    "against a hold-out group before relying on it.",
)
KNOWN_KINDS = (
    "The plan assumes that each customer's kind is known from the start. If it shows only later, "
    "the plan promises more than can be had."
)


def assumptions(outlook: Outlook) -> list[tuple[str, str]]:
    """Each one as a short statement and its explanation."""
    solution = outlook.cohorts[0].solution
    if isinstance(solution.model, JourneyModel):
        notes = _of_a_log(solution.model, outlook)
    else:
        notes = [
            (
                "The model is taken as given.",
                "Its probabilities, rewards and costs were not checked against real customers, "
                "and customers are taken to act independently.",
            )
        ]
    rounding_up = decimal.Context(prec=2, rounding=decimal.ROUND_CEILING)
    shortfall = amount(float(rounding_up.create_decimal(outlook.allocation.error_bound)))
    return [
        *notes,
        *_of_the_terms(solution._terms, outlook.learned),
        (
            "The arithmetic is bounded.",
            f"At your budget, no plan of this kind returns over {shortfall} more "
            "in this model. That says nothing of errors in the model itself.",
        ),
    ]


def _of_a_log(model: JourneyModel, outlook: Outlook) -> list[tuple[str, str]]:
    channels = model.actions[FIRST_TOUCH:]
    prices = [
        f"{name} {amount(cost)}" for name, cost in zip(channels, model._touch_cost, strict=True)
    ]
    free = [event for event in model._estimate.contexts.events if event not in channels]
    stay = _stay(model)
    notes = [
        *_of_spending_nothing(model, stay, outlook),
        ASSOCIATION,
        (
            "The plan is on the hopeful side.",
            "It picks the best of many estimates, and some were lucky. It takes a touch to work "
            "as it did in the log, after the same recent events.",
        ),
        *_of_a_conversion(outlook),
        (
            "Prices do not rise with volume.",
            f"One touch costs: {_listed(prices)}."
            + f" These have no price, and are left to happen: {_listed(free)}." * bool(free),
        ),
        ("A log cannot tell what follows a touch that is passed up.", _of_passing(stay)),
    ]
    if outlook.substitutes:
        notes.append(
            (
                "One channel can stand in for another.",
                "Where the log shows a touch, the plan may use any channel that was often seen "
                "after the same events.",
            )
        )
    if (kinds := len(outlook.cohorts)) > 1:
        notes.append((f"There are {kinds} kinds of customer.", KNOWN_KINDS))
    return notes


def _of_spending_nothing(
    model: JourneyModel, stay: float, outlook: Outlook
) -> list[tuple[str, str]]:
    """The analyst was warned of a high `stay`, but the page's reader would not be."""
    if not (stay and model._touch_cost.all()):  # A free touch can beat the log fairly.
        return []
    logged, idle = outlook.logged, float(outlook.frontier.values[0])
    if not (logged and idle > 1.01 * (revenue := logged.value + logged.spend) > 0):
        return []
    return [
        (
            "These returns are probably too high.",
            f"Spending nothing is shown to return {amount(round(idle, 2))}, while the log's "
            f"customers bring {amount(round(revenue, 2))} with all its touches. Too many may be "
            "taken to stay when a touch is passed up.",
        )
    ]


def _of_passing(stay: float) -> str:
    if not stay:
        return "Here the customer is taken to leave, which flatters every touch."
    who = (
        "every such customer is taken to stay"
        if stay == 1
        else f"{100 * stay:.6g}% of those customers are taken to stay, and the rest to leave"
    )
    return (
        f"Here {who}. Each who stays has the same chance to buy again, which flatters spending "
        "little."
    )


def _of_a_conversion(outlook: Outlook) -> list[tuple[str, str]]:
    models = (cohort.solution.model for cohort in outlook.cohorts)
    logs = [model._estimate for model in models if isinstance(model, JourneyModel)]
    if not (conversions := sum(log.logged_conversions for log in logs)):
        return []
    worth = sum(log.logged_revenue for log in logs) / conversions
    if math.isclose(worth, 1):
        warning = "That is the value where a log gives none. Prices must be in the same unit."
        return [("Each conversion is worth 1.", warning)]
    rounded = amount(float(f"{worth:.4g}"))
    return [(f"A conversion is worth {rounded} on average.", "That is as in the log.")]


def _stay(model: JourneyModel) -> float:
    """The chance of staying after a pass, which is the same at every opening."""
    pairs = model._pairs
    passes = pairs.action == PASS
    if not passes.any():
        return 0.0
    row = slice(*pairs.first_transition[passes.argmax() :][:2])
    return float(pairs.probability[row].sum())


def _of_the_terms(terms: Terms, learned: bool) -> list[tuple[str, str]]:
    span = "without end" if terms.horizon is None else f"for {counted(terms.horizon, 'step')}"
    later = (
        "Later returns count in full."
        if terms.discount == 1
        else f"A return one step later counts for {terms.discount:.10g} of itself, and "
        + ("so does spend." if terms.discount_spend else "spend counts in full.")
    )
    unit = "A step is one event in a journey, not a day. " * learned
    kept = (
        ("The budget is a hard limit.", "No customer's share is exceeded, whatever they do.")
        if terms.policy == "strict"
        else ("The budget is met on average.", "Real spend depends on what customers do.")
    )
    return [(f"Each customer is followed {span}.", unit + later), kept]


def _listed(items: list[str]) -> str:
    return ", ".join(items[:20]) + f" and {len(items) - 20:,} more" * (len(items) > 20)
