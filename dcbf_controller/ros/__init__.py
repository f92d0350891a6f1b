"""The nodes. They convert, call the core and publish. Only this package imports rclpy."""
