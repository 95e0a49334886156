"""Problems that consist of two graphs, held without any n by n array."""
