"""The cheapest packs within a total risk, by Lagrangian bounds and a search over pack counts."""
