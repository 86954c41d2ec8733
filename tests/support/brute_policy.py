"""A harvest solver that tabulates every move and solves each policy's equations exactly."""

import numpy as np


def best_split(fleets, catch, stock):
    """Two fleets' profit, by golden-section search on the first one's catch."""

    def total(first):
        return sum(
            f.price * y
            - f.cost * (y / (f.scale * stock**f.stock_elasticity)) ** (1 / f.effort_elasticity)
            for f, y in zip(fleets, (first, np.maximum(catch - first, 0)), strict=True)
        )

    low, high = np.zeros_like(catch), catch
    for _ in range(80):
        left, right = high - 0.618034 * (high - low), low + 0.618034 * (high - low)
        rising = total(left) < total(right)
        low, high = np.where(rising, left, low), np.where(rising, high, right)
    return total((low + high) / 2)


def profits(problem):
    """Indexed [shock, stock, next stock], with -inf where a move is not allowed."""
    x = problem.grid.values
    grown = (np.exp(problem.shocks.values)[:, None] * problem.growth(x))[:, :, None]
    catch, limits, fleets = grown - x, problem.catch, problem.fleets
    slack = 1e-12 * x[-1]
    allowed = (catch >= limits.min - slack) & (catch <= (limits.max or np.inf) + slack)
    if limits.infeasible == "relax":
        allowed[:, :, 0] |= ~allowed.any(axis=2)
    catch = np.maximum(catch, 0)

    if problem.technology.form == "quota-shares":
        pressure = np.log1p(catch / x) / problem.technology.capture_rate
        profit = sum(
            f.weight
            * (
                f.price * f.share * catch
                - f.cost * (f.share * pressure) ** (1 / f.effort_elasticity)
            )
            for f in fleets
        )
        return np.where(allowed, profit, -np.inf)
    stock = x[:, None] + 0 * x
    if problem.technology.stock == "mean":
        stock = np.where(stock == x, x, (stock - x) / (np.log(stock / x) + (stock == x)))
    if len(fleets) == 2:
        return np.where(allowed, best_split(fleets, catch, stock), -np.inf)
    (f,) = fleets
    effort = (catch / (f.scale * stock**f.stock_elasticity)) ** (1 / f.effort_elasticity)
    return np.where(allowed, f.price * catch - f.cost * effort, -np.inf)


def solve(problem):
    """The value by state (-inf if excluded), and the value of every move."""
    table, chain, beta = profits(problem), problem.shocks.transition, problem.discount_factor
    m, n, _ = table.shape
    for _ in range(m * n):
        dead = np.isinf(table.max(axis=2))
        risky = np.array([dead[chain[z] > 0].any(axis=0) for z in range(m)])
        if np.isinf(table[np.broadcast_to(risky[:, None, :], table.shape)]).all():
            break
        table = np.where(risky[:, None, :], -np.inf, table)

    value, choice = np.zeros((m, n)), None
    for _ in range(200):
        moves = table + beta * (chain @ value)[:, None, :]
        previous, choice = choice, moves.argmax(axis=2)
        if np.array_equal(previous, choice):
            break
        flow = (chain[:, None, :, None] * np.eye(n)[choice][:, :, None, :]).reshape(m * n, m * n)
        flow[dead.ravel()] = 0
        reward = np.where(dead, 0, np.take_along_axis(table, choice[:, :, None], 2)[:, :, 0])
        value = np.linalg.solve(np.eye(m * n) - beta * flow, reward.ravel()).reshape(m, n)
    return np.where(dead, -np.inf, value), moves
