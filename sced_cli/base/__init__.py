"""What every folder needs: errors, array types, limits, memory, interrupts and progress."""
