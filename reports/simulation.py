"""Reports of age-structured simulations."""
