"""The application, and the groups in which its help lists the commands.

Each command imports its subject only when it runs, so that help is quick.
"""

from cyclopts import App, Group, Parameter

from fishecon.core.version import VERSION

ADVICE = Group("From data to advice", sort_key=1)
ESTIMATION = Group("Estimation", sort_key=2)
GAMES = Group("Effort when vessels share a stock", sort_key=3)
POLICY = Group("Optimal harvest policy", sort_key=4)
SIMULATION = Group("Simulation and age structure", sort_key=5)

app = App(
    name="fishecon",
    help="From a catch and effort file to a fitted stock, effort solutions and a harvest policy."
    "\n\nTry `fishecon analyze anchovy`, and `fishecon COMMAND --help` for a command's options.",
    version=VERSION,
    help_format="plaintext",
    default_parameter=Parameter(negative=()),
    group_commands=Group("Other", sort_key=9),
    suppress_keyboard_interrupt=False,
)
