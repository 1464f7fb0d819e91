"""What a plan costs: sampled, bracketed or exact."""
