"""What following a plan looks like: simulated, beside simpler rules, and on history."""

from meanfolio.evaluation.simulation import Simulation, simulate

__all__ = ["Simulation", "simulate"]
