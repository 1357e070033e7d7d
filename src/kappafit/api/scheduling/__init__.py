"""The chores that go by the clock: schedules, their webhooks, pruning and the sweep."""
