"""Read and record curators' decisions, and set them beside the computed verdicts."""
