"""Plain typed values: networks, trucks, prices, batches and schedules. No I/O."""
