"""The entry point of the `meanfolio` command."""

from meanfolio.frontends.cli.running import main

__all__ = ["main"]
