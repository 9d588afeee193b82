"""What it means for the library's floats to agree with exact answers."""

import numpy as np
import pytest

ROUNDING = 1e-9


def assert_same(curve, exact):
    vertices = np.column_stack([curve.budgets, curve.values])
    assert vertices == pytest.approx(np.array(exact, float), abs=ROUNDING)


def assert_within(gaps, bound):
    """`gaps` are the optimum less a curve, which may never lie above it."""
    assert -ROUNDING <= gaps.min() <= gaps.max() <= bound + ROUNDING
