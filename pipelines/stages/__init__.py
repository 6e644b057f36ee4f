"""The stages between a scenario and its report, as plain functions that know no Dagster."""
