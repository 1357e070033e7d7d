"""Estimation: objective, search, metrics, uncertainty, forecasts and backtests."""
