"""What is printed beside R0, and whether it is safe to judge."""
