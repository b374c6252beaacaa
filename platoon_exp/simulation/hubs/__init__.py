"""The paper's hubs: each takes announcements, selects batches and lets a hub strategy decide."""
