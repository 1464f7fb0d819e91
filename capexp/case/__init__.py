"""From a planner's files to one validated Case."""
