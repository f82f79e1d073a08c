"""The `meanfolio` command. `running.main` is the way in."""
