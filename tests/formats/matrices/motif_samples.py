"""The tests of the motif formats share this matrix and these helpers."""

import numpy as np

COUNTS = [[14, 2, 3, 1], [0, 20, 0, 0], [5, 5, 1, 9], [0, 0, 19, 1], [2, 7, 0, 11]]


def grid(values, between=" ", letters="", before="", after="", form="{:g}".format):
    labels = [f"{letter}{between}" for letter in letters] or [""] * len(values)
    rows = (between.join(map(form, row)) for row in np.asarray(values).tolist())
    return "".join(f"{a}{before}{row}{after}\n" for a, row in zip(labels, rows, strict=True))


def comma(value):
    return f"{value:g}".replace(".", ",")


C = np.array(COUNTS)
