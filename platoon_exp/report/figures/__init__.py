"""The figures of a report, each made from the comparison of its runs."""
