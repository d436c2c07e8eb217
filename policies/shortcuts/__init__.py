"""What is known about an item under backlog, lost sales and continuous review.

Each shortcut gives what the definitions give on `system_of(item)`, sooner. `table` picks them.
"""
