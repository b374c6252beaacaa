"""Integer and linear programs with the same optimum as the paper's, solved by CBC or through Pyomo."""
