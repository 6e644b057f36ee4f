"""The Dagster side: thin assets over the stages, and what launches them."""
