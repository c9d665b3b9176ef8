"""The bench whose AGVs drive in Gazebo."""
