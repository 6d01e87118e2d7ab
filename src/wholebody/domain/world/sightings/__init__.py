"""What the lasers find that the scene does not tell of: surfaces that stay, and things that move."""
