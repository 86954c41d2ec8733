"""A harvest solver that tabulates every move and solves each policy's equations exactly."""

import numpy as np

from fishecon.models import (
    Cushing,
    Gompertz,
    LinearPrice,
    Logistic,
    LogisticMVP,
    PowerPrice,
    Ricker,
)
from fishecon.optimal_control import (
    CatchLimits,
    CobbDouglas,
    Grid,
    HarvestFleet,
    HarvestProblem,
    QuotaShares,
    Shocks,
    Utility,
)

KINDS = ("one fleet", "split", "quotas", "optimal shares", "function")


def fleet_profit(problem, fleet, share, catch, stock, left):
    """The unweighted profit of a fleet that takes a share of the catch."""
    price, technology = fleet.price, problem.technology
    sales = price.revenue(catch) if hasattr(price, "revenue") else price * catch
    if technology.form == "quota-shares":
        pressure = share * np.log1p(catch / left) / technology.capture_rate
    else:
        if technology.stock == "mean":
            ratio = np.maximum(stock, 1e-300) / left
            stock = left * np.where(ratio == 1, 1, (ratio - 1) / (np.log(ratio) + (ratio == 1)))
        pressure = share * catch / (fleet.scale * np.maximum(stock, 1e-9) ** fleet.stock_elasticity)
    return share * sales - fleet.cost * pressure ** (1 / fleet.effort_elasticity)


def profit(problem, *move):
    """The weighted profit of (catch, stock, left). Two fleets split it by golden-section search."""
    if problem.profit is not None:
        return problem.profit(*move)

    def total(*shares):
        pairs = zip(problem.fleets, shares, strict=True)
        return sum(f.weight * fleet_profit(problem, f, share, *move) for f, share in pairs)

    if len(problem.fleets) == 1 or getattr(problem.technology, "shares", None) == "fixed":
        return total(*(f.share for f in problem.fleets))
    low, high = np.zeros_like(move[0]), np.ones_like(move[0])
    for _ in range(60):
        a, b = high - 0.618034 * (high - low), low + 0.618034 * (high - low)
        rising = total(a, 1 - a) < total(b, 1 - b)
        low, high = np.where(rising, a, low), np.where(rising, high, b)
    return np.maximum(total(low, 1 - low), total(high, 1 - high))


def payoff(problem, *move):
    earned = profit(problem, *move)
    if problem.utility is None:
        return earned
    income, aversion = earned + problem.utility.base_income, problem.utility.risk_aversion
    positive = np.where(income > 0, income, 1.0)
    utility = np.log(positive) if aversion == 1 else positive ** (1 - aversion) / (1 - aversion)
    return np.where(income > 0, utility, -np.inf)


def states(problem, seen=False):
    """The stock seen and the stock available, after leaving each grid point or on seeing it."""
    x = problem.grid.values
    grown = np.exp(problem.shocks.values)[:, None] * np.maximum(problem.growth(x), 0)
    if problem.timing == "after-growth":
        return x + 0 * grown, grown
    return (x + 0 * grown,) * 2 if seen else (grown, grown)


def profits(problem, seen=False):
    """Indexed [shock, stock, next stock], with -inf where a move is not allowed."""
    x, limits = problem.grid.values, problem.catch
    stock, available = (a[:, :, None] for a in states(problem, seen))
    catch, slack = available - x, 1e-12 * x[-1]
    allowed = (catch >= limits.min - slack) & (catch <= (limits.max or np.inf) + slack)
    if limits.infeasible == "relax":
        allowed[:, :, 0] |= ~allowed.any(axis=2)
    table = np.full(catch.shape, -np.inf)
    move = np.broadcast_arrays(np.maximum(catch, 0), stock, x)
    table[allowed] = payoff(problem, *(a[allowed] for a in move))
    return table


def future(problem, value):
    chain, dead = problem.shocks.transition, np.isinf(value)
    risky = np.array([dead[row > 0].any(axis=0) for row in chain])
    return np.where(risky, -np.inf, problem.discount_factor * chain @ np.where(dead, 0, value))


def carried_value(problem):
    """The value after leaving each grid point, -inf if excluded."""
    table, chain, beta = profits(problem), problem.shocks.transition, problem.discount_factor
    m, n, _ = table.shape
    value = np.zeros((m, n))
    while True:
        dead = np.isinf((table + future(problem, value)[:, None]).max(axis=2))
        if np.array_equal(dead, np.isinf(value)):
            break
        value = np.where(dead, -np.inf, 0.0)

    choice = None
    for _ in range(200):
        previous, choice = choice, (table + future(problem, value)[:, None]).argmax(axis=2)
        if np.array_equal(previous, choice):
            break
        flow = (chain[:, None, :, None] * np.eye(n)[choice][:, :, None, :]).reshape(m * n, m * n)
        flow[dead.ravel()] = 0
        reward = np.where(dead, 0, np.take_along_axis(table, choice[:, :, None], 2)[:, :, 0])
        value = np.linalg.solve(np.eye(m * n) - beta * flow, reward.ravel()).reshape(m, n)
        value[dead] = -np.inf
    return value


def solve(problem):
    """The first year's value by state (-inf if excluded), and the value of every move."""
    if problem.horizon is None:
        ahead = future(problem, carried_value(problem))
    else:
        table = profits(problem)
        ahead = problem.discount_factor * problem.terminal_price * problem.grid.values[None]
        for _ in range(problem.horizon - 1):
            ahead = future(problem, (table + ahead[:, None]).max(axis=2))
    moves = profits(problem, seen=True) + ahead[:, None]
    return moves.max(axis=2), moves


def random_problem(seed, kind=None, most_points=50):
    """A synthetic problem with any technology, limits, timing, price, utility and horizon."""
    rng = np.random.default_rng(seed)
    u = rng.uniform
    growth = [
        Logistic(r=u(0.1, 1.9), K=100),
        Ricker(r=u(0.1, 2.5), K=100),
        Gompertz(r=u(0.1, 1.2), K=100),
        Cushing(A=100 ** (1 - (alpha := u(0.2, 0.9))), alpha=alpha),
        LogisticMVP(r=u(0.05, 0.3), K=100, K0=u(15, 40)),
    ][rng.integers(5)]
    shocks = Shocks(
        states=int(rng.integers(1, 6)),
        sigma=u(0.02, 0.2),
        rho=u(-0.7, 0.8),
        chain=str(rng.choice(["tauchen", "rouwenhorst"])),
    )
    level, falling = u(0.5, 2), u() < 0.3

    def fleet(theta, **more):
        price = level if u() < 0.5 else u(0.5, 2)
        if falling and u() < 0.5:
            price = LinearPrice(intercept=price, slope=-price / u(30, 600))
        elif falling:
            price = PowerPrice(scale=2 * price, exponent=-u(0, 0.7))
        return HarvestFleet(price=price, effort_elasticity=theta, **more)

    def cobb_douglas(theta):
        elasticity = u(0, 1.3)
        return fleet(theta, cost=u(0.2, 15), scale=20 / 60**elasticity, stock_elasticity=elasticity)

    kind = kind or KINDS[rng.integers(5)]
    terms = {"technology": CobbDouglas(stock=str(rng.choice(["start", "mean"])))}
    if kind == "one fleet":
        terms["fleets"] = [cobb_douglas(rng.choice([1.0, u(0.3, 1), u(0.3, 1.5)]))]
    elif kind == "split":
        terms["fleets"] = [cobb_douglas(u(0.15, 0.95)) for _ in range(2)]
    elif kind == "quotas":
        terms["technology"], share = QuotaShares(capture_rate=0.1), u(0.2, 0.8)
        terms["fleets"] = [
            fleet(u(0.4, 1.1), cost=u(0, 3), share=s, weight=u(-0.4, 1)) for s in (share, 1 - share)
        ]
    elif kind == "optimal shares":
        terms["technology"], equal = QuotaShares(capture_rate=0.1, shares="optimal"), u() < 0.5
        terms["fleets"] = [
            fleet(u(0.3, 0.9), cost=u(0.1, 3), weight=1.0 if equal else u(0.2, 1)) for _ in range(2)
        ]
    else:
        wave = u(5, 15)
        terms = {"profit": lambda y, x, left: y + 4 * np.sin(y / wave) - y * 20 / (x + left)}

    if u() < 0.3:
        aversion = rng.choice([0.5, 1.0, u(1, 3)])
        terms["utility"] = Utility(risk_aversion=aversion, base_income=u(5, 60))
    if u() < 0.25:
        terms["horizon"] = int(rng.integers(1, 8))
        terms["terminal_price"] = 0.0 if "utility" in terms else rng.choice([0, u(0, 2)])
    points, low, cap = int(rng.integers(15, most_points)), u(1, 8), rng.choice([None, u(15, 60)])
    high = u(110, 160)
    if cap:
        reach = np.exp(shocks.values[-1]) * growth(np.linspace(1, 400, 999)).max()
        high = max(high, reach - cap + 1)
        cap = max(cap, 2 * high / points + 8)
    limits = CatchLimits(
        min=rng.choice([0, u(0, 8)]),
        max=cap,
        infeasible=str(rng.choice(["relax", "exclude", "raise"], p=[0.45, 0.4, 0.15])),
    )
    return HarvestProblem(
        discount_factor=rng.choice([0.0, 0.5, 0.9, 0.95, 0.99, 0.999]),
        timing=str(rng.choice(["after-growth", "before-growth"], p=[0.7, 0.3])),
        growth=growth,
        shocks=shocks,
        grid=Grid(low=low, high=high, points=points),
        catch=limits,
        **terms,
    )
