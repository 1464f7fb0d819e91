"""Whether representative days stand for the year, judged by dispatching a plan on all of it."""
