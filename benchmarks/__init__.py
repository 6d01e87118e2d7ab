"""Speed measurements and the soak run. Nothing here is part of the installed package."""
