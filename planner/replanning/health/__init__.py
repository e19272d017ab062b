"""Holds a running network against its plan. docs/health.md has the rules."""
