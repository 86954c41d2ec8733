"""A synthetic history of catches, made by following each cohort forward in plain Python."""

import math

import numpy as np
import pandas as pd


def history(years=20, ages=8, m=0.2, seed=0):
    """True numbers and F, and the catches. Ages 5 and over share an F, and all do in the end."""
    generator = np.random.default_rng(seed)
    level = 0.3 + 0.5 * np.sin(np.linspace(0, 2.6, years)) ** 2
    f = np.outer(level, np.minimum(np.arange(1, ages + 1) / 5, 1))
    f[-1] = 0.5
    numbers = np.zeros((years, ages))
    numbers[0] = 10_000 * np.exp(-0.45 * np.arange(ages))
    numbers[1:, 0] = 10_000 * generator.lognormal(0, 0.4, years - 1)
    catch = np.zeros((years, ages))
    for t, a in np.ndindex(years, ages):
        z = f[t, a] + m
        catch[t, a] = numbers[t, a] * f[t, a] / z * (1 - math.exp(-z))
        if t + 1 < years and a + 1 < ages:
            numbers[t + 1, a + 1] = numbers[t, a] * math.exp(-z)
    table = pd.DataFrame(catch, columns=[str(a + 1) for a in range(ages)])
    table.insert(0, "year", 2001 + np.arange(years))
    return numbers, f, table
