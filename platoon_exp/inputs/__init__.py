"""Users' files and drawn demand: `tables` reads cells, and `networks` and `demand` give them meaning."""
