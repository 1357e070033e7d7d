"""From a request to a job or a schedule that is checked and can be stored."""
