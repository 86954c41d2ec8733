"""What three synthetic vessels would do with a fitted stock: alone, by agreement, or managed."""

from pathlib import Path

import pandas as pd

from fishecon.equilibria import Fleet, Game, bargaining, centralized, nash, regulate
from fishecon.estimation import fit_production

fit = fit_production(Path(__file__).with_name("north_bank.xlsx"))
q = fit.parameters.q[0]
vessels = pd.DataFrame(
    {
        "name": ["Alba", "Brisa", "Cala"],
        "catchability": [1.2 * q, q, 0.8 * q],
        "daily_cost": [650, 600, 520],
    }
)
game = Game.from_stock(fit.stock, price=3000, fleet=Fleet(vessels=vessels), years=30)

for concept in (nash, bargaining, centralized):
    solution = concept(game)
    days = ", ".join(f"{effort:,.0f}" for effort in solution.effort)
    print(f"{concept.__name__}: days {days}; NPV {solution.total_npv:,.0f}")

tax = regulate(game, lever="landing-tax")
print(f"A landing tax of {tax.level:,.0f} a tonne closes {tax.gap_closed:.0%} of the gap.")
