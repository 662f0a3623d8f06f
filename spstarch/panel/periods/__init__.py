"""Period labels: their order, their gaps, their seasons and their successors."""
