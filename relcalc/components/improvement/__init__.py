"""Ways to improve a system, and the best of them within a budget."""
