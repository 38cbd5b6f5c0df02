"""What the tests of the shortcuts share."""

import numpy as np

from sanray.engine.plan import Plan
from sanray.errors import InputError
from sanray.request import ParameterAxis, Request
from tests.estimators.building import constant, exponential, key_of, network, node, normal, two_point


def _duration(generator, bounded):
    size = generator.randint(1, 9)
    choices = [
        ("uniform", {"low": size, "high": size + 2}),
        ("pert", {"low": 0.8 * size, "mode": size, "high": 1.5 * size}),
        ("triangular", {"low": size, "mode": size + 0.5, "high": size + 1, "stretch": "theta"}),
    ]
    choices += [] if bounded else [exponential(size), normal(size, 2)]
    return generator.choice(choices)


def random_network(generator, count, kinds=("FS",), bounded=False):
    """Every other one has constants and two-point durations of whole days, so that its paths tie."""
    ties, activities = generator.random() < 0.5, []
    for k in range(count):
        before = sorted(
            {generator.randrange(max(k - 6, 0), k) for _ in range(generator.randint(1, 3))} if k > 1 else ()
        )
        links = [(f"t{j}", generator.choice(kinds), generator.choice([0, 0, 2, -1]) * (len(kinds) > 1)) for j in before]
        atoms = constant(generator.randint(0, 4)), two_point(2, generator.randint(3, 4), 0.5)
        duration = generator.choice(atoms) if ties and generator.random() < 0.5 else _duration(generator, bounded)
        activities.append(node(f"t{k}", links, duration))
    return network(*activities, theta=1.0)


def valid_measures(source, axes, measures, keywords):
    request = {key: keywords[key] for key in ("times", "wrt", "sense") if key in keywords}
    axes = [ParameterAxis((name,), np.array(values, float)[:, None]) for name, values in axes.items()]
    valid = []
    for measure in measures:
        try:
            Plan(source, Request((measure,), **request), axes)
            valid.append(measure)
        except InputError as error:
            assert "is not valid" in str(error)
    return valid


def assert_same(short, long, columns, note):
    """To rounding. A standard error is a square root, so near 0 it has half the digits."""
    assert [(row["point"], *key_of(row)) for row in short] == [(row["point"], *key_of(row)) for row in long]
    for column in columns:
        ours, theirs = (np.array([row[column] for row in rows], float) for rows in (short, long))
        near = np.isclose(ours, theirs, rtol=1e-9, atol=1e-12 if column == "estimate" else 1e-8, equal_nan=True)
        assert near.all(), (note, column, short[near.argmin()], long[near.argmin()])
