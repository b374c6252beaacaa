"""One hub: it takes announcements, selects batches and lets a strategy decide."""
