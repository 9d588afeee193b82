"""Read a model from dense or sparse arrays, without ever making it dense."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bmdp import checks, limits
from bmdp.checks import Floats, Integers
from bmdp.errors import InputError, LimitError
from bmdp.labels import Labels
from bmdp.model.pairs import Pairs, build_pairs


class Matrix(NamedTuple):
    """One action's square transition matrix, in compressed rows."""

    size: int
    offsets: Integers
    columns: Integers
    entries: Floats


def read_matrices(transitions: Any) -> list[Matrix]:
    """One matrix for each action, all of one size."""
    expected = "transitions must be an (A, S, S) array or a sequence of A square matrices"
    shape = getattr(transitions, "shape", None)
    boxed = getattr(transitions, "dtype", None) == np.dtype(object) and len(shape or ()) == 1
    if shape is not None and len(shape) != 3 and not boxed:
        raise InputError(f"{expected}, but its shape is {shape}.")
    if isinstance(transitions, str | bytes | Mapping) or not isinstance(transitions, Iterable):
        raise InputError(f"{expected}, not {checks.show(transitions)}.")
    if shape is not None and not boxed and shape[1] != shape[2]:
        hint = " For (S, A, S), pass transitions.transpose(1, 0, 2)." * (shape[0] == shape[2])
        raise InputError(f"{expected}, but its shape is {shape}.{hint}")
    matrices: list[Matrix] = []
    for action, matrix in enumerate(transitions):
        if action == limits.ACTIONS:
            raise LimitError(f"A model can have {limits.ACTIONS:,} actions. Group similar ones.")
        matrices.append(_read_matrix(f"transitions[{action}]", matrix))
        if matrices[-1].size != matrices[0].size:
            raise InputError(
                f"transitions[{action}] has {matrices[-1].size} states, "
                f"but transitions[0] has {matrices[0].size}."
            )
    if not matrices:
        raise InputError(f"{expected}, but it is empty.")
    return matrices


def _read_matrix(name: str, matrix: Any) -> Matrix:
    if isinstance(matrix, Matrix):
        return matrix
    sparse = hasattr(matrix, "tocsr")
    if not sparse:
        matrix = checks.floats(name, matrix)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] == 0:
        raise InputError(f"{name} has shape {matrix.shape}; expected (S, S) with S of 1 or more.")
    size = matrix.shape[0]
    if size > limits.STATES:
        raise LimitError(f"{name} has {size:,} states; the limit is {limits.STATES:,}. Group some.")
    stored = matrix.nnz if sparse else np.count_nonzero(matrix)
    limits.need_memory(48 * (size + stored), name, "Use fewer states or transitions.")
    if not sparse:
        rows, columns = np.nonzero(matrix)
        offsets = np.searchsorted(rows, np.arange(size + 1))
        return Matrix(size, offsets, columns, matrix[rows, columns])
    matrix = matrix.tocsr()
    offsets, columns = matrix.indptr, matrix.indices
    sound = len(offsets) == size + 1 and offsets[0] == 0 and np.all(np.diff(offsets) >= 0)
    sound = sound and offsets[-1] <= min(len(columns), len(matrix.data))
    columns = columns[: offsets[-1]]
    if not sound or columns.min(initial=0) < 0 or columns.max(initial=0) >= size:
        raise InputError(f"{name} is a sparse matrix whose indices lie outside its shape.")
    return Matrix(size, offsets, columns, checks.floats(name, matrix.data[: offsets[-1]]))


def shaped(name: str, value: Any, sizes: dict[str, int]) -> Floats:
    """An array whose axes have these names and sizes."""
    array, shape = checks.floats(name, value), tuple(sizes.values())
    if array.shape != shape:
        axes = ", ".join(sizes) + "," * (len(sizes) == 1)
        hint = " Transpose it." if array.shape == shape[::-1] else ""
        raise InputError(f"{name} has shape {array.shape}; expected ({axes}) = {shape}.{hint}")
    return array


def read_costs(costs: Any, shape: tuple[int, int]) -> Floats:
    """Costs by state and action, from those or from costs by action."""
    array = checks.floats("costs", costs)
    if array.shape not in (shape, shape[1:]):
        raise InputError(
            f"costs has shape {array.shape}; expected (S, A) = {shape} or (A,) = {shape[1:]}."
        )
    return np.broadcast_to(array, shape)


def by_state(name: str, amounts: Any, states: Labels) -> tuple[Integers, Floats]:
    """The states named and their amounts, in order, from {state: amount} or an (S,) array.

    A pandas Series counts as a mapping, so its index is never mistaken for positions.
    """
    if hasattr(amounts, "items"):
        items = list(amounts.items())
        index = states.indices([state for state, _ in items])
        values = shaped(name, [value for _, value in items], {"states named": len(items)})
        order = np.argsort(index)
        index, values = index[order], values[order]
        if (twice := checks.first(np.diff(index) == 0)) is not None:
            raise InputError(f"{name} names state {states[index[twice]]!r} more than once.")
    else:
        values = shaped(name, amounts, {"S": len(states)}).copy()
        index = np.arange(len(states), dtype=np.int32)
    if bad := checks.out_of_range(values, signed=False):
        raise InputError(f"{name} for state {states[index[bad[0]]]!r} {bad[1]}")
    return index, values


def read_start(start: Any, states: Labels) -> Floats | None:
    """A start distribution, rescaled to a total of 1."""
    if start is None:
        return None
    index, values = by_state("start", start, states)
    if abs(values.sum() - 1) > 1e-3 + 1e-12:
        raise InputError(f"start adds up to {values.sum():.6g}, not 1.")
    return np.bincount(index, values / values.sum(), len(states)).astype(np.float64)


def _read_allowed(allowed: Any, states: Labels, sizes: dict[str, int]) -> NDArray[np.bool_]:
    if allowed is None:
        return np.ones(tuple(sizes.values()), dtype=bool)
    flags = shaped("allowed", allowed, sizes)
    if (bad := checks.first((flags != 0) & (flags != 1))) is not None:
        state, action = divmod(bad, sizes["A"])
        raise InputError(
            f"allowed[{state}, {action}] is {flags.flat[bad]}; expected true or false."
        )
    if (bad := checks.first(~flags.any(axis=1))) is not None:  # type: ignore[arg-type]
        raise InputError(f"allowed leaves state {states[bad]!r} with no action; it needs one.")
    return flags.astype(bool)


def pairs_from_arrays(
    matrices: list[Matrix],
    rewards: Any,
    costs: Any,
    terminal: Any,
    allowed: Any,
    states: Labels,
    actions: Labels,
) -> Pairs:
    """Interleave the actions' matrices by state, keeping the allowed pairs."""
    sizes = {"S": len(states), "A": len(actions)}
    stored = sum(len(matrix.entries) for matrix in matrices)
    limits.need_memory(
        24 * stored + 80 * len(states) * len(actions), "The model", "Use fewer states or actions."
    )
    reward = shaped("rewards", rewards, sizes)
    cost = read_costs(costs, (len(states), len(actions)))
    mask = _read_allowed(allowed, states, sizes)
    final = np.zeros(len(states))
    if terminal is not None:
        final[:] = shaped("terminal", terminal, {"S": len(states)})
    if bad := checks.out_of_range(final, signed=True):
        raise InputError(f"terminal for state {states[bad[0]]!r} {bad[1]}")

    lengths = np.stack([np.diff(matrix.offsets) for matrix in matrices], axis=1) * mask
    ends = np.cumsum(lengths, dtype=np.int64).reshape(lengths.shape)
    successor = np.empty(ends[-1, -1], dtype=np.int32)
    probability = np.empty(ends[-1, -1])
    for column, matrix in enumerate(matrices):
        stored_lengths = np.diff(matrix.offsets)
        target = np.repeat(ends[:, column] - matrix.offsets[1:], stored_lengths)
        target += np.arange(len(target))
        keep = slice(None) if allowed is None else np.repeat(mask[:, column], stored_lengths)
        successor[target[keep]] = matrix.columns[keep]
        probability[target[keep]] = matrix.entries[keep]

    state, action = np.nonzero(mask)
    return build_pairs(
        state=state,
        action=action,
        reward=reward[mask],
        cost=cost[mask],
        first_transition=np.append(0, ends[mask]),
        successor=successor,
        probability=probability,
        terminal=final,
        describe=lambda i: ("", f"state {states[state[i]]!r}, action {actions[action[i]]!r}"),
    )
