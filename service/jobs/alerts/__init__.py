"""What schedules report: thresholds that are passed, and due times without a result."""
