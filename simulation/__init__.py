"""Age-structured stocks and the fleets that fish them: MEFISTO and the AHF models on one engine."""

from fishecon.simulation.age_methods.allocation import Allocation, allocate
from fishecon.simulation.age_methods.virtual_population import VirtualPopulation, vpa
from fishecon.simulation.age_methods.yield_per_recruit import PerRecruit, per_recruit
from fishecon.simulation.outcome import Simulation
from fishecon.simulation.scenario.age_stock import AgeStock
from fishecon.simulation.scenario.behaviour import Decision, Investment, VesselRules
from fishecon.simulation.scenario.events import Event, Scenario
from fishecon.simulation.scenario.fishery import Fishery, Input
from fishecon.simulation.scenario.fleet import (
    AgeFleet,
    Catch,
    CobbDouglasProduction,
    Economy,
    QuotaProduction,
    ShareProduction,
)
from fishecon.simulation.scenario.management import Limits, RecoveryRule
from fishecon.simulation.scenario.noise import Noise
from fishecon.simulation.simulator import simulate, steps
from fishecon.simulation.step import FleetStep, Step, StockStep

# Earlier names, which keep working.
Fleet = AgeFleet

__all__ = [
    "AgeFleet",
    "AgeStock",
    "Allocation",
    "Catch",
    "CobbDouglasProduction",
    "Decision",
    "Economy",
    "Event",
    "Fishery",
    "Fleet",
    "FleetStep",
    "Input",
    "Investment",
    "Limits",
    "Noise",
    "PerRecruit",
    "QuotaProduction",
    "RecoveryRule",
    "Scenario",
    "ShareProduction",
    "Simulation",
    "Step",
    "StockStep",
    "VesselRules",
    "VirtualPopulation",
    "allocate",
    "per_recruit",
    "simulate",
    "steps",
    "vpa",
]
