"""Follow `Solution.decide` as a user would, and add up what happens."""

from collections import defaultdict


def paths(problem, solution, state, budget, stage=0):
    """Every path's (probability, spend, value)."""
    if stage == problem.horizon:
        return [(1.0, 0.0, float(problem.terminal[state]))]
    found = []
    for chance, action, next_budgets in solution.decide(state, budget, stage):
        reward, cost, successors = problem.pairs[state][action]
        assert set(next_budgets) == set(successors)
        for later, p in successors.items():
            found += [
                (chance * p * q, cost + problem.spend_discount * b, reward + problem.discount * v)
                for q, b, v in paths(problem, solution, later, next_budgets[later], stage + 1)
            ]
    return found


def moments(found):
    """Mean spend, mean value and the variance of spend, over paths."""
    spend = sum(p * b for p, b, _ in found)
    value = sum(p * v for p, _, v in found)
    return spend, value, sum(p * (b - spend) ** 2 for p, b, _ in found)


def totals(problem, solution, state, budget, steps):
    """Expected spend and value over many steps, with alike customers joined."""
    crowd, spend, value = {(state, budget): 1.0}, 0.0, 0.0
    for stage in range(steps):
        arriving = defaultdict(float)
        for (s, b), mass in crowd.items():
            for chance, action, next_budgets in solution.decide(s, b, stage):
                reward, cost, successors = problem.pairs[s][action]
                spend += mass * chance * cost * float(problem.spend_discount) ** stage
                value += mass * chance * reward * float(problem.discount) ** stage
                for later, p in successors.items():
                    arriving[later, next_budgets[later]] += mass * chance * p
        crowd = arriving
    return spend, value
