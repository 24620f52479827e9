"""The algorithms and the parts they are assembled from."""
