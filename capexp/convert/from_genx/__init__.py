"""From a folder of GenX inputs to a case. restate.py is the way in, and lists the steps."""
