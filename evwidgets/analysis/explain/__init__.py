"""The estimators behind `regress`, `event_regression` and `joint_test`."""
