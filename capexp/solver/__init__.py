"""The methods: hedging, Benders and the extensive form."""
