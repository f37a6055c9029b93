"""What an operator asks for beside the frequency limits: reserves, and rules."""
