"""Writes synthetic-twigs.csv: made-up twigs that follow the foliage cluster's equations, with noise."""

from pathlib import Path

import numpy as np

COEFFICIENTS = {"recurrent_length": 20, "a1": 0.02, "a2": 0.2, "b2": 0.25, "b3": 0.5, "b4": 0.3, "a5": 45, "b5": 40}


def table(seed=1, twigs=3, mothers=20, noise=0.06, coefficients=COEFFICIENTS):
    """CSV text. `noise` is the standard deviation of each measurement, as a share."""
    recurrent, a1, a2, b2, b3, b4, a5, b5 = coefficients.values()
    random = np.random.default_rng(seed)

    def noisy(value):
        return value * np.exp(random.normal(0, noise))

    lines = ["twig,mother,mother_length,position,length,leaf_area"]
    for twig in range(1, twigs + 1):
        for number, mother in enumerate([recurrent, *random.uniform(0.1, 1, mothers - 1) * recurrent], 1):
            start = f"synthetic-{twig},{number},{mother:.1f}"
            count = int(a2 + b2 * noisy(mother))
            top = mother - (a1 * mother * (recurrent - mother)) ** 2
            for rank in range(count):
                position = min(noisy(mother * (rank / max(count - 1, 1)) ** (1 / b3)), mother)
                length = noisy(top * np.exp(-b4 * rank))
                lines.append(f"{start},{position:.1f},{length:.1f},{noisy(a5 * np.log(length) + b5):.0f}")
            if not count:
                lines.append(f"{start},,,")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    title = "# Synthetic: made by make_synthetic_twigs.py and not measured. Lengths in cm; leaf area in cm2.\n"
    Path(__file__).with_name("synthetic-twigs.csv").write_text(title + table(), encoding="utf-8")
