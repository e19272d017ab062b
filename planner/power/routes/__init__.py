"""Which way each report goes: by least energy, as the nodes choose, or as a plan tells them."""
