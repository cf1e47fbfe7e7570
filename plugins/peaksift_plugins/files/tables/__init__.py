"""Peak tables and sample sheets: layout, orientation, features, and `data=table`."""
