"""What joins several keys: breaches refuse a case, and doubts become warnings."""
