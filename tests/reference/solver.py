"""Section 3 of the paper in exact fractions, with no care for speed.

A curve is a list of (budget, value). `problem.pairs[state][action]` is (reward, cost,
{successor: probability}).
"""

from itertools import pairwise, product


def useful(points):
    """The points that no cheaper one matches in value (section 3.2)."""
    kept = []
    for budget, value in sorted(points, key=lambda point: (point[0], -point[1])):
        if not kept or value > kept[-1][1]:
            kept.append((budget, value))
    return kept


def hull(points):
    """The useful points that no mixture of two others matches (section 3.3)."""
    rest = useful(points)
    kept = rest[:1]
    while rest := [point for point in rest if point[0] > kept[-1][0]]:
        b, v = kept[-1]
        kept.append(max(rest, key=lambda point: ((point[1] - v) / (point[0] - b), point[0])))
    return kept


def mixed_value(curve, budget):
    """The value of flipping a coin between the vertices on either side of a budget."""
    for (b0, v0), (b1, v1) in pairwise(curve):
        if budget < b1:
            return v0 + (v1 - v0) * (budget - b0) / (b1 - b0)
    return curve[-1][1]


def step_value(curve, budget):
    """The value of the dearest level that a budget pays for."""
    return max(value for level, value in curve if level <= budget)


def cut(curve, most):
    """A concave curve up to B_max."""
    if not curve or curve[0][0] > most or curve[-1][0] <= most:
        return [point for point in curve if point[0] <= most]
    return [point for point in curve if point[0] < most] + [(most, mixed_value(curve, most))]


def action_points(problem, pair, later, strict):
    """Equations 1 and 2, for every way to give each successor one of its levels."""
    reward, cost, successors = pair
    for levels in product(*(later[state] for state in successors)):
        chosen = list(zip(successors.values(), levels, strict=True))
        needs = [b if strict else p * b for p, (b, _) in chosen]
        yield (
            cost + problem.spend_discount * (max(needs) if strict else sum(needs)),
            reward + problem.discount * sum(p * v for p, (_, v) in chosen),
        )


def solve(problem, policy="randomized", max_budget=float("inf"), keep=None):
    """Every state's curve at stages 0 to the horizon.

    With `keep=list` nothing is ever dropped, so the points are those of all policy trees.
    """
    keep = keep or (hull if policy == "randomized" else useful)
    stages = [[[(0, value)] for value in problem.terminal]]
    for _ in range(problem.horizon):
        curves = []
        for pairs in problem.pairs:
            points = keep(
                point
                for pair in pairs.values()
                for point in action_points(problem, pair, stages[0], policy == "strict")
            )
            affordable = [point for point in points if point[0] <= max_budget]
            curves.append(cut(points, max_budget) if policy == "randomized" else affordable)
        stages.insert(0, curves)
    return stages
