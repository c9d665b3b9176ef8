"""What is true in the plant: parts, operations, errands and outages, as its reports and its operators tell it."""
