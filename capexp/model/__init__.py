"""The equations, stated once in linopy."""
