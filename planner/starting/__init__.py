"""A first site file, and what is wrong with one."""
