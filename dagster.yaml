# Copied to OUT/dagster/ on first use; edit the copy to change one installation.
telemetry:
  enabled: false

nux:
  enabled: false

# Each run uses every core for as long as its time limit allows, so few should run at once.
concurrency:
  runs:
    max_concurrent_runs: 2

run_monitoring:
  enabled: true
  poll_interval_seconds: 30
  start_timeout_seconds: 300
  cancel_timeout_seconds: 120
  free_slots_after_run_end_seconds: 30

retention:
  sensor:
    purge_after_days:
      skipped: 2
