"""Systems of independent components: what `importance` and `plant` share."""
