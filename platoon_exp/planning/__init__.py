"""The global plan, which knows every trip in advance, and the ceiling on any schedule."""
