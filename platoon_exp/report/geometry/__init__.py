"""Where nodes and trucks are, and when. The figures and the replay both draw from this."""
