"""What a layer can be shown: symbols, numeric series and the benchmarks of the literature."""
