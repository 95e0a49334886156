"""Methods for matching two graphs, whose time goes with the edges and which hold no n by n array.

They serve as starts of the dense search, and are all of the search for a large sparse problem.
"""
