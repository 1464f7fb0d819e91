"""The least and the most that the first period can build among plans that cost little more than the best."""
