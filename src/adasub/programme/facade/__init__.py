"""The methods of `Programme`, one file a topic. Each opens one transaction and calls one operation."""
