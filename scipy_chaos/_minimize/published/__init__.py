"""The methods of the papers: carrier waves, chaotic annealing and chaotic multi-start."""
