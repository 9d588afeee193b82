"""The Pareto curve of one start state by Storm, on the model unrolled over its stages."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from measure import TERMS, timed
from yardsticks import Arrays, Floats


def unrolled(arrays: Arrays, start: int, lift: float) -> Any:
    """A copy of each state for each stage, and one last state that absorbs.

    Storm needs rewards of one sign, so `lift` is added to each. Every path takes the same number
    of steps, so that shifts the curve and changes nothing else.
    """
    from stormpy import datastructures, models

    transitions, rewards, costs = arrays
    (states, actions), horizon = rewards.shape, TERMS["horizon"]
    by_state = np.arange(states * actions).reshape(actions, states).T.ravel()
    step = sp.vstack(transitions).tocsr()[by_state]
    early = sp.kron(sp.eye_array(horizon - 1, horizon, k=1), step)
    matrix = sp.block_diag([early, np.ones((states * actions + 1, 1))], format="csr")
    matrix.eliminate_zeros()
    matrix.sum_duplicates()
    entries, size = matrix.tocoo(), states * horizon + 1
    builder = datastructures.SparseMatrixBuilder[float](*matrix.shape, matrix.nnz, True, True, size)
    groups = (np.arange(size) * actions).tolist()
    builder.add_next_values(
        entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), groups
    )

    labels = models.StateLabeling(size)
    labels.add_label("init")
    labels.add_label_to_state("init", start)
    gains = np.outer(TERMS["discount"] ** np.arange(horizon), rewards + lift)
    earned = {
        name: models.SparseRewardModel[float](None, np.append(amounts, 0).tolist())
        for name, amounts in (("spend", np.tile(costs.ravel(), horizon)), ("value", gains))
    }
    return models.SparseMdp[float](
        models.SparseModelComponents[float](builder.build(), labels, earned)
    )


def pareto_points(arrays: Arrays, start: int, precision: float) -> tuple[float, Floats]:
    """The seconds that model checking took, without building the model, and (spend, value) rows."""
    import stormpy

    lift = max(-arrays[1].min(), 0.0)
    model = unrolled(arrays, start, lift)
    query = stormpy.parse_properties('multi(R{"spend"}min=? [C], R{"value"}max=? [C])')[0]
    environment = stormpy.Environment()
    environment.modelchecker().multi().precision = stormpy.Rational(precision)
    seconds, result = timed(
        lambda: stormpy.model_checking(model, query, environment=environment), 1
    )
    points = np.array(result.get_under_approximation().vertices, dtype=float)
    return seconds, points - [0, lift * (TERMS["discount"] ** np.arange(TERMS["horizon"])).sum()]
