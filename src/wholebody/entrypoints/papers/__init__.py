"""Each paper's experiments, as `wholebody reproduce` runs and draws them."""
