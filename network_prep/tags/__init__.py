"""What OpenStreetMap tags mean for a vehicle."""
