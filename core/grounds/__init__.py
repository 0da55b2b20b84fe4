"""All that is laid out by rule around the networks' buildings: plots, ways to doors, landmarks and open land."""
