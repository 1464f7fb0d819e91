"""A slow, literal transcription of the model that shares no code with capexp, to check capexp against.

Equation numbers are those of Liu, Sioshansi and Conejo, "Multistage Stochastic Investment Planning with
Multiscale Representation of Uncertainties and Decisions".
"""
