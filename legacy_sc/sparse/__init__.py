"""Z-bus of large networks: its columns by sparse factors, its diagonal by selected inversion."""
