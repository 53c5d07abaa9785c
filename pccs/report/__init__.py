"""Tables, Pareto fronts, plots and the report page."""
