"""The solution methods. Private."""
