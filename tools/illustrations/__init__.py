"""Makes the pictures of the manual from the product itself. Run it as tools/pictures."""
