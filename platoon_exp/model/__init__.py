"""Roads, trucks, driving times and prices. Each rule of the model is stated here once, without I/O."""
