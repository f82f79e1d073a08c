"""The compiled loops of one period: `curves` and `choosing` backward, and `following` forward."""
