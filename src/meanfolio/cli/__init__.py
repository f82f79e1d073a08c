"""The `meanfolio` command."""

from meanfolio.cli.running import main

__all__ = ["main"]
