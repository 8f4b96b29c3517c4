"""`identify`: a population's parameters from cores, by a hierarchical model or a network."""
