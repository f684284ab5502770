"""Study and scenario files, and the plan that they resolve to."""
