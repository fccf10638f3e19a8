"""The theory, derived by SymPy. Each result is checked against the expression that the numerical code uses."""
