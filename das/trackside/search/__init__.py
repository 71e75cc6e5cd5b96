"""Finding routes and an order of trains, by insertion and reinsertion. It knows no physics."""
