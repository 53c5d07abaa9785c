"""From settings to a target, a layout, an element and a problem, with their checks and costs."""
