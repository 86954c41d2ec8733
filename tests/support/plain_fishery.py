"""The papers' models as scalar loops that share no code with the simulator."""

import math

from scipy.optimize import brentq


def mefisto(stocks, fleets, years, noise):
    """Yield each year's SSB by stock, and each vessel's profit, capital, debt and presence.

    `noise[stock][year]` multiplies the recruits.
    """
    numbers = [list(stock["numbers"]) for stock in stocks]
    boats = [
        [
            {"K": k, "K0": k, "D": 0.0, "days": fleet["days"], "power": p, "in": True}
            for k, p in zip(fleet["capital"], fleet["power"], strict=True)
        ]
        for fleet in fleets
    ]
    for t in range(years + 1):
        for fleet, own in zip(fleets, boats, strict=True):
            h = fleet["capital_saturation"]
            for b in own:
                q = (1 + fleet["creep"]) ** t * (1 - math.exp(-h * b["K"] / b["K0"]))
                b["f"] = b["power"] / sum(fleet["power"]) * b["days"] / fleet["days"]
                b["f"] *= b["in"] * q / (1 - math.exp(-h))
                b["revenue"] = 0.0
        spawners = []
        for s, stock in enumerate(stocks):
            ages = range(len(numbers[s]))
            z = [
                stock["m"]
                + sum(
                    b["f"] * fleet["f"][s][a]
                    for fleet, own in zip(fleets, boats, strict=True)
                    for b in own
                )
                for a in ages
            ]
            mean = [numbers[s][a] * (1 - math.exp(-z[a])) / z[a] * stock["weight"][a] for a in ages]
            supply = stock["imports"] + sum((z[a] - stock["m"]) * mean[a] for a in ages)
            for fleet, own in zip(fleets, boats, strict=True):
                for b in (b for b in own if b["in"]):
                    catch = [b["f"] * fleet["f"][s][a] * mean[a] for a in ages]
                    for a in ages:
                        price = stock["price"] * stock["weight"][a] ** 0.2 * supply**-0.3
                        b["revenue"] += price * catch[a]
                    b["revenue"] += 3 * sum(catch) ** 0.7 if s == 0 else max(40 - sum(catch), 0)
            spawners.append(sum(mean[a] * stock["maturity"][a] for a in ages))
            recruits = stock["a"] * spawners[s] * math.exp(-stock["b"] * spawners[s])
            survivors = [numbers[s][a] * math.exp(-z[a]) for a in ages]
            numbers[s] = [recruits * noise[s][min(t + 1, years)], *survivors[:-1]]
        rows = [_settle(b, fleet) for fleet, own in zip(fleets, boats, strict=True) for b in own]
        yield spawners, rows


def _settle(b, fleet):
    if not b["in"]:
        return 0.0, 0.0, 0.0, "gone"
    c1, c2, c5 = 0.19 * b["revenue"], fleet["daily_cost"] * b["days"], fleet["maintenance"]
    c3 = 0.5 * max(b["revenue"] - c1 - c2, 0)
    profit = b["revenue"] - (c1 + c2 + c3 + 20 + c5 + 0.02 * b["K"] + 0.05 * b["D"])
    before, gap, case = (profit, b["K"], b["D"]), 0.0, "profit"
    if profit >= 0:
        repaid = min(profit, b["D"])
        b["D"] -= repaid
        b["K"] += 0.6 * (profit - repaid)
    else:
        loan = min(-profit, max(0.1 * b["K"] - b["D"], 0))
        gap = -profit - loan
        b["D"] += loan
        b["K"] -= gap
        case = "borrows" if gap == 0 else "skips" if gap <= 0.3 * c5 else "cuts"
    b["K"] += fleet["subsidy"]
    b["days"] = min(b["days"] * (0.85 if case == "cuts" else 1.07), 247)
    if gap > 0.3 * c5 + c2 or b["K"] < fleet["scrap"] or b["K"] <= 0:
        b["in"], case = False, "bankrupt" if gap > 0.3 * c5 + c2 else "scrapped"
    return *before, case


def ahf_quota(stocks, fleets, years, *, printed):
    """Yield each year's numbers by stock, and each segment's vessels, days, landings and profit.

    `printed` updates the stock by equation 14, and otherwise by the F that takes the catch.
    """
    numbers = [list(stock["numbers"]) for stock in stocks]
    vessels, profits, first = [f["count"] for f in fleets], [[] for _ in fleets], {}
    for y in range(years + 1):
        rows, taken = [], [[] for _ in stocks]
        for k, fleet in enumerate(fleets):
            if y:
                vessels[k] = _invest(vessels[k], profits[k], fleet, y)
            weight = rate = revenue = 0.0
            landings = []
            for j, stock in enumerate(stocks):
                ages, w, d = range(len(numbers[j])), stock["weight"], fleet["discard"]
                z = [stock["m"] + sum(other["f"][j][a] for other in fleets) for a in ages]
                f = fleet["f"][j]
                catch = [numbers[j][a] * (1 - math.exp(-z[a])) * f[a] / z[a] * w[a] for a in ages]
                landed = sum((1 - d[a]) * catch[a] for a in ages)
                limit = stock["quota"][y] * fleet["share"] * (1 + fleet["u"])
                if bound := landed > limit:
                    catch, landed = [fleet["eta"][a] * limit / (1 - d[a]) for a in ages], limit
                taken[j].append((catch, f, bound))
                biomass = sum(numbers[j][a] * w[a] for a in ages)
                start = first.setdefault((k, j), (sum(catch), biomass, landed))
                per_day = start[0] / (fleet["count"] * fleet["days"])
                rate += per_day * (biomass / start[1]) ** 0.8 * (landed / start[2]) ** -0.3
                weight += sum(catch)
                revenue += stock["price"] * (stock["quota"][y] / stock["quota"][0]) ** -0.2 * landed
                landings.append(landed)
            days = weight / (vessels[k] * rate)
            profit = revenue - fleet["daily"] * days * vessels[k] - fleet["fixed"] * vessels[k]
            profits[k].append(profit)
            rows.append((vessels[k], days, *landings, profit))
        yield [list(own) for own in numbers], rows
        for j, stock in enumerate(stocks):
            old, w = numbers[j], stock["weight"]
            ssb = sum(n * x * ripe for n, x, ripe in zip(old, w, stock["maturity"], strict=True))
            left = [_survive(old[a], w[a], stock["m"], taken[j], a, printed) for a in range(len(w))]
            numbers[j] = [stock["maximum"] * ssb / (stock["half"] + ssb), *left[:-1]]


def _survive(n, w, m, taken, a, printed):
    if printed:
        free = sum(f[a] for _, f, bound in taken if not bound)
        return n * math.exp(-m - free) - sum(c[a] for c, _, bound in taken if bound) / w
    caught = sum(c[a] for c, _, _ in taken) / w
    f = brentq(lambda f: n * f / (f + m) * (1 - math.exp(-f - m)) - caught, 0, 5, xtol=1e-15)
    return n * math.exp(-m - f)


def _invest(count, profits, fleet, y):
    mean = sum(profits[max(y - 1 - 1 - i, 0)] for i in range(3)) / 3
    value, grant = (1 - 1.05**-20) / 0.05 * mean, fleet["grant"][y]
    if value >= 0 and value >= grant:
        change = 0.1 * value / 900
    elif grant > 0:
        change = -grant / 5000
    else:
        change = 0.2 * value / 1500
    return min(max(count + change, 1), fleet["cap"])
