"""What dispatch has taught about the operating cost."""
