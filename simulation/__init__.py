"""Age-structured stocks and the fleets that fish them: MEFISTO and the AHF models on one engine."""

from fishecon.simulation.allocation import Allocation, allocate
from fishecon.simulation.assessment import VirtualPopulation, vpa
from fishecon.simulation.behaviour import Decision, Investment, VesselRules
from fishecon.simulation.events import Event, Scenario
from fishecon.simulation.fishery import Fishery, Input
from fishecon.simulation.fleet import (
    Catch,
    CobbDouglasProduction,
    Economy,
    Fleet,
    QuotaProduction,
    ShareProduction,
)
from fishecon.simulation.management import Limits, RecoveryRule
from fishecon.simulation.noise import Noise
from fishecon.simulation.outcome import Simulation
from fishecon.simulation.projection import simulate, steps
from fishecon.simulation.reference import PerRecruit, per_recruit
from fishecon.simulation.state import FleetStep, Step, StockStep
from fishecon.simulation.stock import AgeStock

__all__ = [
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
