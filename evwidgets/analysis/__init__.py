"""Further questions, one module each, built on the core."""
