"""The paper, in its own symbols: both propositions, H(ω) and its minimisation.

Cui, Li and Li, "Unified Framework of Mean-Field Formulations for Optimal Multi-period
Mean-Variance Portfolio Selection", arXiv 1303.1064. docs/methods.md lists the corrections.
"""

from meanfolio.meanfield.paper import Recursions, dual_value, recursions

__all__ = ["Recursions", "dual_value", "recursions"]
