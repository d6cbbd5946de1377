"""What an operator looks after: users, alerts, the disk and retention."""
