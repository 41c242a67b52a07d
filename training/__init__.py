"""Scripts that make the fitted numbers which ship in the package."""
