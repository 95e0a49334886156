"""Serial, threaded, joblib and Dask work, and BLAS limits. Each resource has one owner."""
