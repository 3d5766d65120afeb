"""The choice of a trait's scale and model, a file for each correction. `choice` joins them."""
