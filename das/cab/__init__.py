"""The driver's display. It draws frames and knows no physics."""
