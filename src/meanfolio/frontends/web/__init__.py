"""The planner in a browser: a form that stands for a plan file, and the answer to it."""
