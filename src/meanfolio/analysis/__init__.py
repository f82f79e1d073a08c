"""Everything that is said about a plan: facts worked out once, then tables, sentences and charts.

Nothing here knows of a terminal or of HTML. A front end lays out the blocks of `view.py`.
"""

from meanfolio.analysis.facts import Analysis

__all__ = ["Analysis"]
