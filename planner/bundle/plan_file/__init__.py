"""plan.json: one schema, which both writes and reads it."""
